import assert from 'node:assert/strict';
import type { InboxWrite } from '../../index';
import { assertRefused, assertSame, soleWinner } from './assertions';
import type { Rules } from './conformance-case';
import { contentsOf, create, createHeld, KEY, MINE, THEIRS } from './fixtures';
import {
  actionsIn,
  becoming,
  CANCEL,
  CANCELLED,
  DONE,
  message,
  read,
  send,
  sendAll,
  stepWith,
} from './message-fixtures';

const OTHER = { ...KEY, id: 'other' };

/** What an append does to inboxes, in a store with `send`. */
export const INBOX_RULES: Rules = {
  async 'an append takes messages and sets them aside, with a new body if it gives one'(store) {
    await createHeld(store);
    const [a, b, c, d] = await sendAll(store, [
      message('a'),
      message('b', 'key'),
      message('c'),
      message('d'),
      message('e'),
    ]);
    const updates = [
      ...becoming('taken', a, b),
      ...becoming('set_aside', c),
      { serial: d!, status: 'set_aside', body: '{}' } as const,
    ];
    await store.append(MINE, stepWith(1, { updates }));
    // Only a pending message changes.
    await store.append(
      MINE,
      stepWith(2, { updates: [...becoming('set_aside', b), ...becoming('pending', a, c)] }),
    );
    assertSame(
      (await read(store)).map(({ status, body }) => [status, body]),
      [
        ['set_aside', message('c').body],
        ['set_aside', '{}'],
        ['pending', message('e').body],
      ],
    );
  },

  async 'an append is refused if the inbox is not as it expects after its updates'(store) {
    await createHeld(store);
    await create(store, OTHER);
    await send(store, CANCEL, OTHER);
    const refused = (inbox: Partial<InboxWrite>): Promise<void> =>
      assertRefused('lease_lost', () => store.append(MINE, stepWith(3, inbox)));
    await store.append(MINE, stepWith(1, { expects: 'empty' }));
    const [a, b] = await sendAll(store, [message('a'), message('b')]);
    await store.markExamined!(MINE, [a!, b!]);
    await store.append(MINE, stepWith(2, { expects: 'no_cancel' }));
    await refused({ expects: 'empty' });
    await refused({ expects: 'empty', updates: [...becoming('taken', a), ...becoming('pending', b)] });
    const [, , cancel] = await sendAll(store, [CANCEL]);
    await refused({ expects: 'no_cancel' });
    await refused({ expects: 'empty', updates: becoming('taken', a, b) });
    await store.append(MINE, stepWith(3, {}));
    await store.append(
      MINE,
      stepWith(4, {
        expects: 'empty',
        updates: [...becoming('taken', a, cancel), ...becoming('set_aside', b)],
      }),
    );
  },

  async 'a refused append changes no inbox, and keeps the lease'(store) {
    await createHeld(store);
    await create(store, OTHER);
    const [used, a, b] = await sendAll(store, [
      message('used', 'key'),
      message('a'),
      message('b'),
      message('c'),
    ]);
    await store.append(MINE, stepWith(1, { updates: becoming('taken', used) }));
    const everything = async (): Promise<unknown> => [
      await contentsOf(store),
      await read(store),
      await read(store, {}, OTHER),
    ];
    const before = await everything();
    const inbox = {
      updates: [...becoming('taken', a), ...becoming('set_aside', b)],
      sent: [{ ...message('sent'), id: OTHER.id }],
    };
    const ending = { progress: DONE, release: true };
    for (const [lease, append] of [
      [THEIRS, stepWith(2, { ...inbox, expects: 'no_cancel' }, ending)],
      [MINE, stepWith(3, { ...inbox, expects: 'no_cancel' }, ending)],
      [MINE, stepWith(2, { ...inbox, expects: 'empty' }, ending)],
      [
        MINE,
        stepWith(
          2,
          { ...inbox, expects: 'no_cancel', updates: [...inbox.updates, ...becoming('taken', used)] },
          ending,
        ),
      ],
    ] as const) {
      await assertRefused('lease_lost', () => store.append(lease, append));
      assertSame(await everything(), before);
    }
    await store.renew(MINE);
    assert.equal(await send(store, CANCEL), 'queued');
  },

  async "of several children that take their parent's message at once, one wins"(store) {
    await create(store);
    const leaseOf = (child: number) => ({ ...MINE, id: `child ${child}` });
    for (let child = 0; child < 8; child++) await createHeld(store, [], leaseOf(child));
    const sequences = Array<number>(8).fill(0);
    for (const serial of await sendAll(store, [message('a'), message('b', 'key')])) {
      const take = (child: number) =>
        store.append(
          leaseOf(child),
          stepWith(sequences[child]! + 1, { expects: 'empty', updates: becoming('taken', serial) }),
        );
      sequences[await soleWinner('lease_lost', take)]!++;
    }
    assertSame(await read(store), []);
  },

  async 'an append sends in order within its tenant, also to itself, and drops what has no place'(store) {
    const [mine, other] = [
      { ...MINE, tenant: 'own' },
      { ...OTHER, tenant: 'own' },
    ];
    await createHeld(store, [], mine);
    await create(store, OTHER);
    await create(store, { ...other, graph: 'second' });
    await create(store, { tenant: 'own', id: 'timeline', graph: null });
    await send(store, message('earlier', 'old'), { ...other, graph: 'second' });
    const sent = [
      ...[
        message('z', 'new'),
        message('repeat', 'old'),
        message('y'),
        message('repeat', 'new'),
        message('x'),
      ].map((each) => ({ ...each, id: OTHER.id })),
      ...['missing', 'timeline', KEY.id].map((id) => ({ ...message('own', 'new'), id })),
    ];
    await store.append(mine, stepWith(1, { expects: 'empty', sent }));
    assertSame(await actionsIn(store, {}, other), ['earlier', 'z', 'y', 'x']);
    const [own] = await read(store, {}, mine);
    assertSame(own, {
      serial: own?.serial,
      action: 'own',
      sentAt: sent[0]!.sentAt,
      body: message('own').body,
      status: 'pending',
      isExamined: false,
    });
    assertSame([await read(store, {}, OTHER), await read(store, {}, { ...other, id: 'timeline' })], [[], []]);
  },

  async 'a cancel and the append that completes its application never both succeed'(store) {
    for (let round = 0; round < 20; round++) {
      const lease = { ...MINE, id: `round ${round}` };
      await createHeld(store, [], lease);
      const complete = async () => store.append(lease, stepWith(1, { expects: 'empty' }, { progress: DONE }));
      const cancel = () => send(store, CANCEL, { id: lease.id });
      const [completed, cancelled] =
        round % 2 === 0
          ? await Promise.allSettled([complete(), cancel()])
          : (await Promise.allSettled([cancel(), complete()])).reverse();
      assertSame(cancelled, {
        status: 'fulfilled',
        value: completed!.status === 'fulfilled' ? 'done' : 'queued',
      });
    }
  },

  async 'an application that undo has reopened can complete again, or be cancelled'(store) {
    await createHeld(store);
    for (const sequence of [1, 4]) {
      await store.append(MINE, stepWith(sequence, { expects: 'empty' }, { progress: DONE }));
      await store.append(MINE, stepWith(sequence + 1, { expects: 'empty' }, { progress: DONE }));
      assert.equal(await send(store, CANCEL), 'done');
      await store.append(MINE, stepWith(sequence + 2, { expects: 'empty', reopens: true }));
    }
    assertSame(await read(store), []);
    assert.equal(await send(store, CANCEL), 'queued');
    assertSame(await actionsIn(store, { isCancel: true }), [null]);
  },

  async 'a record has the `conclusion` cancelled from an append or from its creation, and otherwise none'(
    store,
  ) {
    await createHeld(store, [{ progress: CANCELLED }]);
    await createHeld(store, [{ progress: DONE }], { ...MINE, id: 'completed' });
    await create(store, { id: 'fork', ...CANCELLED });
    assert.equal((await store.find(KEY))?.conclusion, 'cancelled');
    assertSame(
      (await store.list({ limit: 9 })).items.map(({ conclusion }) => conclusion ?? null),
      ['cancelled', null, 'cancelled'],
    );
  },
};
