import { action, CompensationError, onRequest, Stategate } from 'stategate';
import { Add, bank, counter, Note, Reset } from '../support/counter';
import { add, count, countTo, graphOf, idle } from '../support/graphs';
import { failure, recordingLogger, rejection } from '../support/helpers';

async function counted(amounts: number[], options = {}) {
  const timeline = counter(options);
  for (const amount of amounts) await timeline.apply(Add, amount);
  return timeline;
}
const brief = (timeline) => [timeline.state.get('n'), timeline.canUndo, timeline.canRedo];

it('undoes three at once and redoes singly, without running the action again', async () => {
  const run = jest.fn((state, n) => state.increment({ n }));
  const spy: any = action({ input: Number, writes: ['n'] }, run);
  const timeline = counter();
  for (const amount of [1, 10, 100]) await timeline.apply(spy, amount);
  expect(await timeline.undo(3)).toBe(3);
  expect([...brief(timeline), timeline.sequence]).toEqual([0, false, true, 6]);
  for (const expected of [1, 11, 111])
    expect([await timeline.redo(), timeline.state.get('n')]).toEqual([1, expected]);
  expect(run).toHaveBeenCalledTimes(3);
});

it('has an answer for every count', async () => {
  const timeline = await counted([1, 2]);
  expect([
    await timeline.undo(0),
    await timeline.undo(99),
    await timeline.undo(),
    await timeline.redo(Infinity),
  ]).toEqual([0, 2, 0, 2]);
  for (const count of [-1, 1.5, NaN, '1'])
    expect((await failure(timeline.undo(count as any))).code).toBe('invalid_argument');
  expect(brief(timeline)).toEqual([3, true, false]);
});

it('keeps redo across a rejected, failed or no-op step, and drops it after a real one', async () => {
  const timeline = await counted([1, 2]);
  await timeline.undo();
  await rejection(timeline.apply(Add, 5000));
  await failure(timeline.apply(action({}, (state) => state.update({ n: 9 }))));
  await timeline.apply(Add, 0);
  await timeline.apply(Reset, 1);
  await timeline.apply(action({ writes: ['n'] }, (state) => state.increment({ n: 1 }).increment({ n: -1 })));
  expect(timeline.undoEntries().map(({ undone }) => undone)).toEqual([false, true]);
  await timeline.apply(Add, 5);
  expect(brief(timeline)).toEqual([6, true, false]);
});

it.each([
  [2, 2],
  [0, 0],
  [undefined, 1000],
  [Infinity, 1005],
])('with a historyLimit of %p, undoes %p steps', async (historyLimit, undone) => {
  const timeline = counter({ historyLimit });
  for (let n = 1; n <= 1005; n++) await timeline.apply(Reset, n);
  expect([await timeline.undo(Infinity), timeline.state.get('n')]).toEqual([undone, 1005 - undone]);
});

it('stops at an irreversible step, even one that changed nothing', async () => {
  const timeline = await counted([1]);
  await timeline.apply(action({ irreversible: true }, (state) => state));
  await timeline.apply(Add, 2);
  expect([await timeline.undo(3), ...brief(timeline)]).toEqual([1, 1, false, true]);
});

it('makes a validation stale', async () => {
  const timeline = await counted([1]);
  const { value }: any = await timeline.validate(Add, 1);
  await timeline.undo();
  await timeline.redo();
  expect((await failure(value.execute())).code).toBe('stale_validation');
});

it('lists entries for a history panel', async () => {
  const timeline = await counted([1, 2, 3]);
  await timeline.undo(2);
  expect(timeline.undoEntries()).toEqual(
    [1, 2, 3].map((n) => ({
      sequence: n,
      time: expect.any(Number),
      commands: [{ action: 'add', input: n }],
      undone: n > 1,
    })),
  );
});

describe('subscribe', () => {
  it('reports each change until it is stopped', async () => {
    const timeline = counter();
    const events: unknown[] = [];
    const stop = timeline.subscribe(({ kind, action, changes, state }) =>
      events.push([kind, action, changes.length, state.get('n'), timeline.canUndo]),
    );
    await timeline.apply(Add, 1);
    await timeline.apply(Add, 0);
    await timeline.undo();
    await timeline.redo();
    stop();
    await timeline.undo();
    expect(events).toEqual([
      ['step', 'add', 1, 1, true],
      ['undo', 'add', 1, 0, false],
      ['redo', 'add', 1, 1, true],
    ]);
  });

  it('logs a listener that throws, and queues a call that one makes', async () => {
    const logger = recordingLogger();
    const timeline = new Stategate({ logger }).timeline<any>({ state: { n: 0 } });
    let later;
    timeline.subscribe(() => Promise.reject(new Error('listener')));
    timeline.subscribe(() => void (later ??= timeline.apply(Add, 10)));
    await timeline.apply(Add, 1);
    await later;
    expect([timeline.state.get('n'), logger.errors.length]).toEqual([11, 2]);
  });

  it('hands out changes that cannot alter the history', async () => {
    const timeline = new Stategate().timeline<any>({ state: { at: new Date(1) } });
    timeline.subscribe(({ changes }: any) => changes[0].previous.setTime(99));
    await timeline.apply(action({ writes: ['at'] }, (state) => state.update({ at: new Date(2) })));
    await timeline.undo();
    expect(timeline.state.get('at')).toEqual(new Date(1));
  });
});

describe('compensation', () => {
  it('runs on undo, and redo runs the action again under a new key', async () => {
    const { ledger, Charge } = bank();
    const timeline = counter();
    await timeline.apply(Charge, 5);
    await timeline.apply(Add, 1);
    await timeline.undo(2);
    expect([await timeline.redo(2), timeline.state.get('n')]).toEqual([2, 6]);
    expect(ledger.calls).toEqual(['charge 5', 'refund 5 at 5', 'charge 5']);
    expect(new Set(ledger.keys).size).toBe(3);
  });

  it('drops the rest of the redo stack when the change comes out different', async () => {
    const { ledger, Charge } = bank();
    const timeline = counter();
    await timeline.apply(Charge, 5);
    await timeline.apply(Add, 1);
    await timeline.undo(2);
    ledger.fee = 2;
    expect([await timeline.redo(2), ...brief(timeline)]).toEqual([1, 7, true, false]);
    await timeline.undo();
    expect([ledger.calls.at(-1), timeline.state.get('n')]).toEqual(['refund 7 at 7', 0]);
  });

  it('leaves the step in place when it fails, and retries under the same key', async () => {
    const { ledger, Charge } = bank();
    const timeline = counter();
    await timeline.apply(Charge, 5);
    ledger.stuck.add(5);
    const error = await failure(timeline.undo());
    expect(error).toBeInstanceOf(CompensationError);
    expect(error.message).toMatch(/stays in place.*"charge".*bank is closed/);
    expect(brief(timeline)).toEqual([5, true, false]);
    ledger.stuck.clear();
    expect(await timeline.undo()).toBe(1);
    expect(ledger.keys[2]).toBe(ledger.keys[1]);
  });

  it('can be an option, and covers a step that changed nothing', async () => {
    const compensate = jest.fn();
    const timeline = counter();
    await timeline.apply(action({ compensate }, (state) => ({ result: 'ticket', state })));
    await timeline.undo();
    expect(compensate.mock.calls[0][0]).toBe('ticket');
  });
});

describe('coalescing', () => {
  const sizes = (timeline) => timeline.undoEntries().map(({ commands }) => commands.length);

  it('is off unless asked for', async () => {
    expect(sizes(await counted([1, 2]))).toEqual([1, 1]);
  });

  it('joins steps that merge or overwrite, and drops those that cancel', async () => {
    const timeline = await counted([1, 0, 2], { coalesce: true });
    await timeline.apply(Reset, 9);
    await timeline.apply(Note);
    for (const amount of [4, 1, -5]) await timeline.apply(Add, amount);
    expect(sizes(timeline)).toEqual([3, 1]);
    expect([await timeline.undo(9), timeline.state.getAll()]).toEqual([2, { n: 0 }]);
  });

  it('keeps an entry that only claims to cancel', async () => {
    const timeline = counter({ coalesce: true, state: { n: 0.1 } });
    for (const amount of [0.2, -0.2]) await timeline.apply(Add, amount);
    expect(timeline.state.get('n')).not.toBe(0.1);
    await timeline.undo();
    expect(timeline.state.get('n')).toBe(0.1);
  });

  it('gives a mergeable step right after an undo its own entry, and clears redo', async () => {
    const timeline = await counted([1], { coalesce: true });
    await timeline.apply(Note);
    await timeline.undo();
    await timeline.apply(Add, 2);
    expect([sizes(timeline), timeline.canRedo]).toEqual([[1, 1], false]);
  });
});

describe('in a graph', () => {
  it('moves the position too', async () => {
    const app = countTo(2).build();
    await app.run();
    const seen: unknown[] = [];
    while (await app.undo()) seen.push([app.state.get('n'), app.next, app.status]);
    expect(seen).toEqual([
      [2, 'done', 'ready'],
      [1, 'count', 'ready'],
      [0, 'count', 'ready'],
    ]);
    await app.redo(3);
    expect([app.state.get('n'), app.status]).toEqual([2, 'done']);
  });

  it('opens the way to another choice', async () => {
    const app = graphOf({ count, add, idle }, [
      ['count', 'add', onRequest()],
      ['count', 'idle', onRequest()],
    ]).build();
    await app.step();
    await app.step({ action: 'add', input: 5 });
    await app.undo();
    expect(app.available()).toEqual(['add', 'idle']);
    await app.step({ action: 'idle' });
    expect(brief(app)).toEqual([1, true, false]);
  });

  it('brings back a wiped key after a reload, and compensates', async () => {
    const { ledger, Charge } = bank();
    const wipe = action({ writes: ['key'] }, (state) => state.wipe({ delete: ['key'] }));
    const G = graphOf({ pay: Charge, wipe }, [['pay', 'wipe']], { n: 0, key: 1 }).toGraph('g');
    const gate = new Stategate();
    const reload = () => gate.resume(G, 'a');
    await (await gate.start(G, { id: 'a' })).run({ input: 5 });
    const present = [(await reload()).state.has('key')];
    for (const move of ['undo', 'redo'])
      present.push(await (await reload())[move]().then(async () => (await reload()).state.has('key')));
    expect(present).toEqual([false, true, false]);
    await (await reload()).undo(2);
    expect(ledger.calls).toEqual(['charge 5', 'refund 5 at 5']);
  });
});
