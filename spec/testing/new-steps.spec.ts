import {
  action,
  after,
  anywhere,
  at,
  type Hooks,
  onCancel,
  onRequest,
  parallel,
  soft,
  Stategate,
  subgraph,
} from 'stategate';
import { FakeClock, matchers, TransitionCoverage, tryAction } from 'stategate/testing';
import { settle } from '../support/families';
import { add, graphOf, idle } from '../support/graphs';
import { failure } from '../support/helpers';
import { DAY } from '../support/world';

expect.extend(matchers);

const Audit = graphOf({ idle, add, undo: idle }, [
  ['idle', 'add'],
  ['idle', 'undo', onCancel()],
]).toGraph('audit');
const Claim: any = graphOf(
  {
    open: idle,
    check: parallel({ audit: subgraph(Audit), idle }),
    remind: idle,
    nudge: idle,
    expire: idle,
    withdraw: idle,
    refund: idle,
    drop: idle,
  },
  [
    [['open', 'remind', 'nudge'], 'check', onRequest()],
    ['open', 'remind', soft(after(DAY))],
    ['remind', 'nudge', soft(at(() => 2 * DAY))],
    [anywhere, 'expire', at(() => 9 * DAY)],
    [anywhere, 'withdraw', onRequest()],
    ['nudge', 'drop', onCancel()],
    [anywhere, 'refund', onCancel()],
  ],
).toGraph('claim');

/** Starts a claim, and then does each of `events`: a number of days passes, a cancel comes, or a message does. */
async function live(hooks: Hooks[], ...events: (number | string)[]) {
  const clock = new FakeClock(0);
  const gate = new Stategate({ clock, hooks });
  await gate.start(Claim, { id: 'a', run: {} });
  for (const event of events) {
    if (typeof event === 'number') await clock.advance(event * DAY);
    else if (event === 'cancel') await gate.cancel('a');
    else
      await gate.send(Claim, 'a', {
        action: event,
        input: event.endsWith('add') ? 1 : undefined,
        caller: 'ada',
      } as any);
    await settle(gate, Claim);
  }
  return gate;
}

describe('transition coverage', () => {
  it.each([
    [[1], ['open remind']],
    [
      [1, 1],
      ['open remind', 'remind nudge'],
    ],
    [['withdraw'], ['* withdraw']],
    [['cancel'], ['* refund']],
    [
      [1, 1, 'cancel'],
      ['open remind', 'remind nudge', 'nudge drop'],
    ],
    [
      ['check', 9],
      ['open check', '* expire', 'idle undo'],
    ],
    [
      [1, 'check', 'check/audit/add'],
      ['remind check', 'open remind', 'idle add'],
    ],
  ])('after %j counts exactly what was taken', async (events, taken) => {
    const coverage = new TransitionCoverage();
    const gate = await live([coverage], ...events);
    const counted = [Claim, Audit].flatMap((graph) => {
      const description = gate.describe(graph);
      const untaken = coverage.untaken(description);
      return description.transitions.filter((each) => !untaken.includes(each));
    });
    expect(counted.map(({ from, to }) => `${from} ${to}`)).toEqual(taken);
  });

  it('names `anywhere` in its report', () => {
    expect(new TransitionCoverage().report(new Stategate().describe(Claim))).toContain(
      'never taken: anywhere → withdraw',
    );
  });
});

it("shows a message's call to hooks, with its sender as the caller", async () => {
  const seen: string[] = [];
  await live(
    [{ beforeStep: ({ call, action: name }) => seen.push(`${call.method} ${name} ${call.caller}`) }],
    'withdraw',
  );
  expect(seen).toEqual(['run open undefined', 'message withdraw ada']);
});

it('has the steps of messages, reminders and a clean-up in a path, and a parallel as one', async () => {
  await expect(await (await live([], 1, 'cancel')).resume(Claim, 'a')).toHaveTakenPath([
    'open',
    'remind',
    'refund',
  ]);
  await expect(await (await live([], 'check', 'check/audit/add')).resume(Claim, 'a')).toHaveTakenPath([
    'open',
    'check',
  ]);
});

describe('tryAction', () => {
  const notify = action(
    { name: 'notify', input: Number, writes: ['at'] },
    (state: any, cents, { send, now, action: name, caller }) => {
      send('budget', { action: 'spend', input: { cents, on: new Date(now) } });
      send('budget', { action: 'close' });
      if (cents === 0) throw new RangeError('nothing');
      return { result: [name, caller], state: state.update({ at: now }) };
    },
  );
  const situation = { state: { at: 0 }, clock: new FakeClock(5000), caller: 'ada' };

  it('gives an action the time of its clock, and hands on what it sent', async () => {
    const send = jest.fn();
    const outcome: any = await tryAction(notify, { ...situation, input: 3, send });
    expect([outcome.value.result, outcome.value.state.getAll()]).toEqual([['notify', 'ada'], { at: 5000 }]);
    expect(send.mock.calls).toEqual([
      ['budget', { action: 'spend', input: { cents: 3, on: new Date(5000) } }],
      ['budget', { action: 'close' }],
    ]);
    const stamp = action({}, (state, _, { now }) => ({ result: now, state }));
    expect(await tryAction(stamp, situation)).toMatchObject({ value: { result: 5000 } });
  });

  it('sends nothing for an action that is rejected or throws', async () => {
    const send = jest.fn();
    expect(await tryAction(notify, { ...situation, input: 'x' as any, send })).not.toBeAccepted();
    expect((await failure(tryAction(notify, { ...situation, input: 0, send }))).cause).toBeInstanceOf(
      RangeError,
    );
    expect(send).not.toHaveBeenCalled();
  });

  it('says so if an action sends and there is no `send`', async () => {
    await expect(tryAction(notify, { ...situation, input: 3 })).rejects.toThrow(
      /Give tryAction\(\) a `send`/,
    );
  });
});
