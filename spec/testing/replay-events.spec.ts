// Each history is made by `version()`, passes for it, and fails for `version(true)`, which differs in one thing.
import {
  action,
  after,
  anywhere,
  at,
  type Class,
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
import { fanOut, Question, settle, within } from '../support/families';
import { add, count, graphOf, idle } from '../support/graphs';
import { deferred, failure, pause, recordingLogger } from '../support/helpers';
import { DAY, noted } from '../support/world';

const build = (actions, transitions: any[] = [], name = 'g') =>
  graphOf(actions, transitions, { log: [], n: 0, dueAt: null, results: [] }).toGraph(name);
const setting = (key: string, more = 0) =>
  action({ input: Number, writes: [key] }, (state: any, value) => state.update({ [key]: value + more }));
const writing = (key: string, what: (context: any) => unknown, options = {}) =>
  action({ writes: [key], ...options }, (state: any, _, context) => state.update({ [key]: what(context) }));
const throwing = (options = {}) => action(options, () => Promise.reject(new RangeError('down')));
const dueAt = at((state: any) => state.get('dueAt'));
const refundOnCancel = [anywhere, 'refund', onCancel()];

let began = deferred();
/** Goes on until its signal fires. It then throws, unless it has something to `write`. */
const untilAborted = (write?: string) =>
  action({ writes: ['slow'] }, async (state: any, _, { signal }) => {
    began.resolve();
    await new Promise((resolve) => signal.addEventListener('abort', resolve));
    if (write === undefined) signal.throwIfAborted();
    return state.update({ slow: write });
  });

function worldOf(graph: any, clock: any = new FakeClock(0)) {
  const store = new MemoryStore();
  const gate = new Stategate({ store, clock, logger: recordingLogger() });
  return {
    gate,
    clock,
    create: () => gate.start(graph, { id: 'a' }),
    start: (): Promise<any> => gate.start(graph, { id: 'a', run: {} }),
    run: async (name?: string, input?: unknown, caller?: unknown) =>
      (await gate.resume(graph, 'a')).run({ action: name, input, caller } as any),
    send: (name: string, input?: unknown, caller?: unknown) =>
      gate.send(graph, 'a', { action: name, input, caller, start: true } as any),
    settle: () => settle(gate, graph),
    /** Lets time pass, and a scheduler do what is then due. */
    pass: (ms: number) => clock.advance(ms).then(() => settle(gate, graph)),
    /** Does what is due as workers would, one turn after another. */
    async work(turns = 50) {
      for (let due; turns-- > 0 && !(due = await gate.due([graph]).next()).done;)
        await gate.advance(due.value.id, { dispatch: true }).catch(() => undefined);
    },
    record: async () => JSON.parse(JSON.stringify(await recordHistory(store, 'a'))),
  };
}

type World = ReturnType<typeof worldOf>;

/** The steps and failures of a recording, then those of each child in brackets. */
function outline({ entries, children = [] }): string {
  const own = entries
    .filter(({ kind }) => kind !== 'wait')
    .map(({ kind, action }) => (kind === 'step' ? action : `${kind}:${action}`));
  const end = entries.at(-1)?.position;
  return [
    ...own,
    ...(end?.cancel && end.done ? ['cancelled'] : []),
    ...children.map((child) => `[${outline(child)}]`),
  ].join(' ');
}

interface Case {
  version(isChanged?: boolean): Class;
  live(world: World): Promise<unknown>;
  history: string;
  difference: RegExp;
  clock?(): unknown;
}

const CASES: Record<string, Case> = {
  'a message, with its caller': {
    version: (isChanged) =>
      build({ idle, sign: writing('n', ({ caller }) => (isChanged ? 'x' : caller), { input: Number }) }, [
        ['idle', 'sign'],
      ]),
    live: async (w) => (await w.send('sign', 1, { since: new Date(5) }), w.settle()),
    history: 'idle sign',
    difference: /entry 2\.[^]*1970[^]*'x'/,
  },
  'a message that came before a deadline and was taken after it': {
    version: (isChanged) =>
      build({ idle, add, late: idle }, [
        ['idle', 'add'],
        ['idle', 'late', after(isChanged ? 10 : 100)],
      ]),
    live: async (w) => (await w.start(), await w.clock.advance(50), await w.send('add', 1), w.pass(DAY)),
    history: 'idle add',
    difference: /entry 2\.[^]*'add'[^]*'late'/,
  },
  'messages that were set aside, and the deadline that still ran': {
    version: (isChanged) =>
      build(
        {
          tell: action(
            {},
            (state, _, { send }) => (
              send('a', { action: 'pay', input: 'x' }),
              send('a', { action: 'nope' }),
              state
            ),
          ),
          pay: isChanged ? add : throwing({ input: Number }),
          late: idle,
        },
        [
          ['tell', 'pay'],
          ['tell', 'late', after(DAY)],
        ],
      ),
    live: async (w) => (await w.start(), await w.send('pay', 1), await w.settle(), w.pass(DAY)),
    history: 'tell rejection:pay failure:nope failure:pay late',
    difference: /entry 4\.[^]*RangeError[^]*'step'/,
  },
  'a message that took an error route': {
    version: (isChanged) =>
      build(
        {
          idle,
          pay: throwing({ input: Number }),
          mend: writing('n', ({ error, caller }) => [error instanceof RangeError, isChanged ? 0 : caller]),
        },
        [
          ['idle', 'pay'],
          ['pay', 'mend', onError()],
        ],
      ),
    live: async (w) => (await w.send('pay', 1, 'ada'), w.settle()),
    history: 'idle failure:pay mend',
    difference: /entry 3\.[^]*'ada'/,
  },
  'what a step sent': {
    version: (isChanged) =>
      build({
        tell: action({}, (state, _, { send }) => (send(isChanged ? 'c' : 'b', { action: 'x' }), state)),
      }),
    live: (w) => w.start(),
    history: 'tell',
    difference: /entry 1\.[^]*id: 'b'[^]*id: 'c'/,
  },
  '`context.now` on a clock that never stands still, in retries and in branches': {
    version(isChanged) {
      const stamp = (key: string) =>
        writing(
          key,
          ({ now, attempt }) => {
            if (attempt < 2) throw new Error('again');
            return now + (isChanged && key === 'b' ? 1 : 0);
          },
          { retry: { attempts: 2, delayMs: 0 } },
        );
      return build(
        {
          first: writing('n', ({ now }) => now),
          second: stamp('n'),
          both: parallel({ a: stamp('a'), b: stamp('b') }),
        },
        [
          ['first', 'second'],
          ['second', 'both'],
        ],
      );
    },
    clock() {
      let time = 0;
      return { now: () => (time += 7) };
    },
    live: (w) => w.start(),
    history: 'first second both [a] [b]',
    difference: /entry 1 of the child "a\/both\/\w+\/1"/,
  },
  'an `at` that recurs': {
    version: (isChanged) =>
      build({ bill: writing('dueAt', ({ now }) => now + DAY) }, [
        ['bill', 'bill', at((state: any) => state.get('dueAt') + (isChanged ? 9 : 0))],
      ]),
    live: async (w) => (await w.start(), await w.pass(DAY + 5), w.pass(DAY + 5)),
    history: 'bill bill bill',
    difference: /entry 2\.[^]*not available/,
  },
  'an `at` from anywhere in a failed application': {
    version: (isChanged) =>
      build({ plan: writing('dueAt', () => DAY), fails: throwing(), expire: noted() }, [
        ['plan', 'fails'],
        [isChanged ? 'fails' : anywhere, 'expire', dueAt],
      ]),
    live: async (w) => (await failure(w.start()), w.pass(DAY)),
    history: 'plan failure:fails expire',
    difference: /entry 3\.[^]*not available/,
  },
  'a reminder that failed, a request after it, and a deadline': {
    version: (isChanged) =>
      build({ idle, add, remind: throwing(), late: noted() }, [
        [['idle', 'add'], 'add', onRequest()],
        [['idle', 'add'], 'remind', isChanged ? after(DAY) : soft(after(DAY))],
        [['idle', 'add'], 'late', after(3 * DAY)],
      ]),
    live: async (w) => (
      await w.start(),
      await w.pass(DAY),
      await w.run('add', 1),
      await w.pass(DAY),
      w.pass(2 * DAY)
    ),
    history: 'idle failure:remind add failure:remind late',
    difference: /entry 3\.[^]*not available/,
  },
  'a request from anywhere that left a child': {
    version: (isChanged) =>
      build({ idle, ask: within(Question), withdraw: noted() }, [
        ['idle', 'ask'],
        [isChanged ? 'ask' : anywhere, 'withdraw', onRequest()],
      ]),
    live: async (w) => (await w.start(), await w.send('withdraw'), w.settle()),
    history: 'idle withdraw [cancelled]',
    difference: /'withdraw'[^]*not available/,
  },
  'a cancel with its clean-up': {
    version: (isChanged) =>
      build(
        {
          idle,
          add,
          refund: writing('n', ({ cancellation }) => (isChanged ? 0 : cancellation)),
          bye: noted(),
        },
        [['idle', 'add'], refundOnCancel, ['refund', 'bye']],
      ),
    live: async (w) => (
      await w.start(),
      await w.gate.cancel('a', { reason: 'fraud', caller: new Date(5) }),
      w.settle()
    ),
    history: 'idle refund bye cancelled',
    difference: /'fraud'/,
  },
  'a cancel with no clean-up': {
    version: (isChanged) =>
      build({ idle, add, refund: noted() }, [
        ['idle', 'add'],
        isChanged ? refundOnCancel : ['add', 'refund'],
      ]),
    live: async (w) => (await w.start(), await w.gate.cancel('a'), w.settle()),
    history: 'idle cancelled',
    difference: /after the last entry\.[^]*'refund'/,
  },
  'a clean-up that ended': {
    version: (isChanged) =>
      build({ idle, add, refund: noted() }, [
        ['idle', 'add'],
        refundOnCancel,
        ...(isChanged ? [['refund', 'add']] : []),
      ]),
    live: async (w) => (await w.start(), await w.gate.cancel('a'), w.settle()),
    history: 'idle refund cancelled',
    difference: /its cancellation ends/,
  },
  'a cancel during a step that returned anyway': {
    version: (isChanged) =>
      build({ slow: untilAborted(isChanged ? 'x' : 'charged'), refund: noted() }, [refundOnCancel]),
    live: (w) => Promise.all([w.start(), began.promise.then(() => w.gate.cancel('a'))]),
    history: 'slow refund cancelled',
    difference: /entry 1\.[^]*'charged'/,
  },
  'a cancel that stopped running children': {
    version: (isChanged) =>
      build(
        { idle, all: fanOut(untilAborted(), 3, { concurrency: 2 }), refund: writing('n', () => isChanged) },
        [['idle', 'all'], refundOnCancel],
      ),
    live: (w) => Promise.all([w.start(), began.promise.then(() => pause(5)).then(() => w.gate.cancel('a'))]),
    history: 'idle failure:all refund cancelled [failure:run cancelled] [failure:run cancelled]',
    difference: /'refund'[^]*true/,
  },
  'a cancel before workers had run all the children': {
    version: (isChanged) =>
      build({ idle, all: fanOut(count, 4, { concurrency: 3 }), refund: writing('n', () => isChanged) }, [
        ['idle', 'all'],
        refundOnCancel,
      ]),
    live: async (w) => (await w.create(), await w.work(2), await w.gate.cancel('a'), w.work()),
    history: 'idle refund cancelled [run] [cancelled] [cancelled] [cancelled]',
    difference: /'refund'[^]*true/,
  },
  'a deadline from anywhere before workers had run the children': {
    version: (isChanged) =>
      build(
        { plan: writing('dueAt', () => DAY), all: fanOut(count, 2), expire: writing('n', () => isChanged) },
        [
          ['plan', 'all'],
          [anywhere, 'expire', dueAt],
        ],
      ),
    live: async (w) => (
      await w.create(),
      await w.work(1),
      await w.clock.advance(DAY),
      await w.gate.advance('a', { dispatch: true }),
      w.work()
    ),
    history: 'plan expire [cancelled] [cancelled]',
    difference: /'expire'[^]*true/,
  },
  'a race that was won before a branch took its next step': {
    version: (isChanged) =>
      build({
        race: parallel(
          {
            quick: writing('n', () => isChanged),
            long: subgraph(build({ count }, [['count', 'count']], 'endless')),
          },
          { until: 'any' },
        ),
      }),
    live: (w) => w.start(),
    history: 'race [quick] [failure:long cancelled]',
    difference: /of the child[^]*true/,
  },
  "a cancel with a grandchild's clean-up, on workers": {
    version(isChanged) {
      const level = (name: string, inner: unknown) =>
        build(
          {
            idle,
            inner,
            refund: writing('n', ({ cancellation }) =>
              isChanged && name === 'leaf' ? 0 : cancellation.reason,
            ),
          },
          [['idle', 'inner'], refundOnCancel],
          name,
        );
      return level('g', subgraph(level('middle', fanOut(level('leaf', add), 2))));
    },
    live: async (w) => (await w.start(), await w.gate.cancel('a', { reason: 'fraud' }), w.work()),
    history: 'idle refund cancelled [idle refund cancelled [idle refund cancelled] [idle refund cancelled]]',
    difference: /of the child[^]*'fraud'/,
  },
  'a parallel whose branches got calls and messages': {
    version: (isChanged) =>
      build(
        {
          grant: parallel({
            a: setting('a'),
            b: setting('b', isChanged ? 1 : 0),
            audit: within(Question),
            note: noted(),
          }),
          add,
        },
        [['grant', 'add']],
      ),
    async live(w) {
      await w.send('grant/b', 2);
      await w.send('add', 9);
      await w.settle();
      await w.run('grant/audit/answer', 3);
      await w.run('grant/a', 1, 'ada');
      await w.settle();
    },
    history: 'grant add [a] [b] [audit [answer]] [note]',
    difference: /of the child "a\/grant\/\w+\/1"[^]*value: 2[^]*value: 3/,
  },
  'a race that a slow branch won against ones that were running': {
    version(isChanged) {
      const winner = action(
        { writes: ['n'] },
        async (state: any) => (await pause(10), state.update({ n: 1 })),
      );
      const branches = {
        stopped: untilAborted(),
        stubborn: subgraph(build({ slow: untilAborted('late') }, [], 'stubborn')),
        waits: setting('a'),
        winner,
      };
      return build({ race: parallel(branches, { until: isChanged ? 'all' : 'any' }) });
    },
    live: (w) => w.start(),
    history:
      'race [failure:stopped cancelled] [failure:stubborn cancelled [slow cancelled]] [cancelled] [winner]',
    difference: /differs/,
  },
  "a race that a branch's timer won": {
    version: (isChanged) =>
      build({
        race: parallel(
          {
            a: setting('a'),
            timeout: within(
              build({ idle, over: idle }, [['idle', 'over', after(isChanged ? 2 * DAY : DAY)]], 'timeout'),
            ),
          },
          { until: 'any' },
        ),
      }),
    live: async (w) => (await w.start(), w.pass(DAY)),
    history: 'race [cancelled] [timeout [idle over]]',
    difference: /of the child[^]*"over" is not available/,
  },
  'a branch that failed and cancelled the others': {
    version: (isChanged) =>
      build(
        {
          both: parallel({
            a: setting('a'),
            b: setting('b'),
            fails: subgraph(
              build({ add, fails: isChanged ? idle : throwing() }, [['add', 'fails']], 'inner'),
            ),
          }),
          mend: noted(),
        },
        [['both', 'mend', onError()]],
      ),
    live: async (w) => (
      await w.start(),
      await w.run('both/a', 1),
      await w.run('both/fails/add', 1),
      w.settle()
    ),
    history: 'failure:both mend [a] [cancelled] [failure:fails cancelled [add failure:fails cancelled]]',
    difference: /of the child[^]*RangeError/,
  },
  'a parallel that failed and was tried again': {
    version(isChanged) {
      let tries = 0;
      const once = action({}, async (state) => (++tries === 1 ? Promise.reject(new Error('down')) : state));
      return build({ both: parallel({ a: setting('a', isChanged ? 1 : 0), once }) });
    },
    live: async (w) => (
      await w.send('both'),
      await w.settle(),
      await w.clock.advance(5),
      await w.run(),
      w.run('both/a', 1)
    ),
    history: 'failure:both both [failure:once once] [a]',
    difference: /of the child[^]*value: 1[^]*value: 2/,
  },
  'children of a mapReduce that waited, two at a time': {
    version: (isChanged) =>
      build({
        all: fanOut(isChanged ? graphOf({ answer: add }).toGraph('question') : Question, 3, {
          concurrency: 2,
        }),
      }),
    async live(w) {
      await w.start();
      for (const index of [1, 2, 0]) {
        const { id } = (await w.gate.list({ parent: 'a' })).items.find(({ id }) => id.endsWith(`/${index}`))!;
        await (await w.gate.resume(Question, id)).run({ input: index } as any);
        await w.work();
      }
    },
    history: 'all [answer] [answer] [answer]',
    difference: /of the child/,
  },
  'a subgraph that a caller entered with input': {
    version(isChanged) {
      const Inner = build(
        { add, sign: writing('n', ({ caller }) => (isChanged ? 0 : caller)) },
        [['add', 'sign']],
        'inner',
      );
      return build({ idle, in: within(Inner) }, [['idle', 'in', onRequest()]]);
    },
    live: async (w) => (await w.start(), w.run('in', 4, 'ada')),
    history: 'idle in [add sign]',
    difference: /entry 2 of the child[^]*'ada'/,
  },
};

describe.each(Object.entries(CASES))(
  'a history with %s',
  (_, { version, live, history, difference, clock }) => {
    let recorded: any;
    beforeAll(async () => {
      began = deferred();
      const world = worldOf(version(), clock?.());
      await live(world);
      recorded = await world.record();
    });

    it('passes for the code that made it', async () => {
      expect(outline(recorded)).toBe(history);
      await replayHistory(version(), recorded);
    });

    it('fails for code that differs', async () => {
      const { code, message } = await failure(replayHistory(version(true), recorded));
      expect([code, message]).toEqual(['ERR_ASSERTION', expect.stringMatching(difference)]);
    });
  },
);

it('takes the redacted inputs of messages and of children', async () => {
  const secret = (key: string) =>
    action({ input: Number, writes: [key], redact: true }, (state: any, value) =>
      state.update({ [key]: value }),
    );
  const G = build({ first: secret('n'), both: parallel({ a: secret('a'), b: secret('b') }) }, [
    ['first', 'both'],
  ]);
  const w = worldOf(G);
  await w.send('first', 1);
  await w.send('both/a', 2);
  await w.settle();
  await w.run('both/b', 3);
  const recorded = await w.record();
  const [a, b] = recorded.children.map(
    ({ id, entries }) => `${id} ${entries.findIndex(({ kind }) => kind === 'step') + 1}`,
  );
  await expect(replayHistory(G, recorded, { inputs: { 1: 1, [a]: 2 } })).rejects.toThrow(/of the child/);
  await replayHistory(G, recorded, { inputs: { 1: 1, [a]: 2, [b]: 3 } });
});

it('passes for a family that workers had not finished, and refuses one without its children', async () => {
  const G = build({ all: fanOut(noted(), 3, { states: () => [{ log: [] }, { log: [] }, { log: [] }] }) });
  const w = worldOf(G);
  await w.create();
  await w.work(2);
  const { children, ...alone } = await w.record();
  expect(children.map(outline).sort()).toEqual(['', '', 'run']);
  await replayHistory(G, { ...alone, children });
  await expect(replayHistory(G, alone)).rejects.toThrow(/waited for its children/);
});
