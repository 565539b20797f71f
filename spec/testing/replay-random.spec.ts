// Unchanged code must pass, whatever happened to the application.
import {
  action,
  after,
  anywhere,
  at,
  MemoryStore,
  onCancel,
  onError,
  onRequest,
  parallel,
  soft,
  Stategate,
  subgraph,
} from 'stategate';
import { FakeClock, recordHistory, replayHistory } from 'stategate/testing';
import { fanOut, within } from '../support/families';
import { graphOf } from '../support/graphs';
import { recordingLogger } from '../support/helpers';

/** Writes all that it can see of its context, and throws for the input 0. */
const step = (key: string, options = {}): any =>
  action({ writes: [key], ...options }, async (state: any, input, { now, caller, cancellation }) => {
    if (input === 0) throw new RangeError('zero');
    return state.update({ [key]: [input ?? null, now, caller ?? null, cancellation ?? null] });
  });
const asks = (key: string): any => step(key, { input: Number });
const fails = action({}, () => Promise.reject(new Error('down')));
const STATE = { results: [], dueAt: null };

const Audit = graphOf(
  {
    open: step('open'),
    sign: asks('sign'),
    file: step('file'),
    lapse: step('lapse'),
    fails,
    undo: step('undo'),
  },
  [
    ['open', 'sign'],
    ['sign', 'fails', (state) => state.get('sign')[0] === 1],
    ['sign', 'file'],
    ['open', 'lapse', after(40)],
    [anywhere, 'undo', onCancel()],
  ],
  STATE,
).toGraph('audit');

const Claim: any = graphOf(
  {
    open: action({ writes: ['dueAt'] }, (state, _, { now }) => state.update({ dueAt: now + 150 })),
    note: asks('note'),
    remind: fails,
    all: parallel({ a: asks('a'), b: step('b'), audit: within(Audit) }),
    any: parallel({ a: asks('a'), audit: subgraph(Audit) }, { until: 'any' }),
    many: fanOut(Audit, 3, { concurrency: 2 }),
    mend: step('mend'),
    expire: step('expire'),
    withdraw: asks('withdraw'),
    refund: step('refund'),
  },
  [
    ...['note', 'all', 'any', 'many'].map((to) => [
      ['open', 'note', 'all', 'any', 'many', 'mend'],
      to,
      onRequest(),
    ]),
    [['open', 'note'], 'remind', soft(after(15))],
    ['any', 'mend', onError()],
    [anywhere, 'expire', at((state: any) => state.get('dueAt'))],
    [anywhere, 'withdraw', onRequest()],
    [anywhere, 'refund', onCancel()],
  ],
  STATE,
).toGraph('claim');

const REQUESTS = ['note', 'all', 'any', 'many', 'all/a', 'any/a', 'all/audit/sign', 'any/audit/sign'];

async function historyOf(seed: number) {
  const pick = (count: number) =>
    Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * count);
  const [store, clock] = [new MemoryStore(), new FakeClock(0)];
  const gate = new Stategate({ store, clock, logger: recordingLogger() });
  const app: any = await gate.start(Claim, { id: 'a', run: {} });
  const request = () => {
    const name = pick(25) === 0 ? 'withdraw' : REQUESTS[pick(REQUESTS.length)]!;
    return {
      action: name,
      input: ['all', 'any', 'many'].includes(name) ? undefined : pick(4),
      caller: `user ${pick(3)}`,
    } as any;
  };
  const someone = async () => {
    const { items } = await gate.list();
    return items[pick(items.length)]!.id;
  };
  const turn = async (dispatch: boolean) => {
    const due: string[] = [];
    for await (const { id } of gate.due([Claim])) due.push(id);
    if (due.length > 0) await gate.advance(due[pick(due.length)]!, { dispatch });
  };
  const events = [
    () => app.run(request()),
    () => app.run(request()),
    () => gate.send(Claim, 'a', request()),
    async () => gate.send(Audit, await someone(), { action: 'sign', input: pick(4) } as any),
    () => turn(true),
    () => turn(true),
    () => turn(false),
    () => clock.advance(pick(25)),
    async () =>
      [
        () => app.run(),
        () => app.undo(),
        async () => gate.cancel(await someone(), { reason: 'why' }),
        () => undefined,
      ][pick(4)]!(),
  ];
  for (let left = 10 + pick(50); left > 0; left--)
    await Promise.resolve(events[pick(events.length)]!()).catch(() => undefined);
  return JSON.parse(JSON.stringify(await recordHistory(store, 'a')));
}

it('passes for random histories of calls, messages, timers, cancels and turns', async () => {
  for (let seed = 1; seed <= 45; seed++) await replayHistory(Claim, await historyOf(seed * 7919));
});

it('says that the code may not be at fault where a retry has deleted the child that failed', async () => {
  await expect(replayHistory(Claim, await historyOf(49 * 7919))).rejects.toThrow(
    /tried again after it had failed/,
  );
});
