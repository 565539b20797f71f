import { action, Chain, command, CompensationError, MergeResult, RejectedError } from 'stategate';
import { Add, bank, counter, Note, Reset } from '../support/counter';
import { deferred, failure } from '../support/helpers';

const chainOf = (...pairs: [any, unknown?][]) =>
  new Chain(pairs.map(([action, input]) => command(action, input)));

describe('applyChain', () => {
  it('is one commit and one undo step', async () => {
    const timeline = counter();
    await timeline.applyChain(chainOf([Add, 5], [Note], [Add, 1]));
    expect([timeline.state.getAll(), timeline.sequence]).toEqual([{ n: 6, notes: [5] }, 1]);
    await timeline.undo();
    expect(timeline.state.getAll()).toEqual({ n: 0 });
  });

  it('adds no undo step when it is empty or cancels out', async () => {
    const timeline = counter();
    await timeline.applyChain(new Chain());
    await timeline.applyChain(chainOf([Add, 4], [Add, -4]));
    expect(timeline.canUndo).toBe(false);
  });

  it('checks each command against the state before it; a rejection compensates in reverse and changes nothing', async () => {
    const { ledger, Charge } = bank();
    const timeline = counter();
    await timeline.apply(Add, 1);
    await timeline.undo();
    const entries = timeline.undoEntries();
    const error = await failure(timeline.applyChain(chainOf([Charge, 400], [Charge, 500], [Add, 200])));
    expect(error).toBeInstanceOf(RejectedError);
    expect([error.rejection.code, error.commandIndex]).toEqual(['too_big', 2]);
    expect(ledger.calls).toEqual(['charge 400', 'charge 500', 'refund 500 at 900', 'refund 400 at 400']);
    expect([timeline.state.get('n'), timeline.undoEntries()]).toEqual([0, entries]);
  });

  it('compensates a command whose update failed, and lists what it could not', async () => {
    const { ledger, Charge } = bank();
    ledger.stuck.add(2);
    const error = await failure(counter().applyChain(chainOf([Charge, 1], [Charge, 2], [Charge, 13])));
    expect(error).toBeInstanceOf(CompensationError);
    expect(error).toMatchObject({
      cause: { cause: { message: 'unlucky' } },
      uncompensated: [{ action: 'charge', index: 1 }],
    });
    expect(ledger.calls.slice(3)).toEqual(['refund 13 at 3', 'refund 1 at 1']);
  });

  it('compensates when it is aborted', async () => {
    const { ledger, Charge } = bank();
    const controller = new AbortController();
    const hang = action({}, () => (controller.abort(), deferred<any>().promise));
    const error = await failure(
      counter().applyChain(chainOf([Charge, 1], [hang]), { signal: controller.signal }),
    );
    expect([error.code, ledger.calls]).toEqual(['aborted', ['charge 1', 'refund 1 at 1']]);
  });

  it('gives each command its own key, and new ones once effects were taken back', async () => {
    const { ledger, Charge } = bank();
    const timeline = counter();
    for (let round = 0; round < 2; round++)
      await failure(timeline.applyChain(chainOf([Charge, 1], [Charge, 1], [Add, 5000])));
    expect(new Set(ledger.keys).size).toBe(8);
  });

  it('keeps the key of an effect that was not taken back', async () => {
    const { ledger, Charge } = bank();
    ledger.stuck.add(2);
    const timeline = counter();
    for (let round = 0; round < 2; round++)
      await failure(timeline.applyChain(chainOf([Charge, 1], [Charge, 2], [Add, 5000])));
    expect(ledger.keys.slice(4).map((key, index) => key === ledger.keys[index])).toEqual([
      false,
      true,
      true,
      false,
    ]);
  });

  it('refuses an irreversible action before anything runs', async () => {
    const { ledger, Charge } = bank();
    const launch = action({ name: 'launch', irreversible: true }, (state) => state);
    expect((await failure(counter().applyChain(chainOf([Charge, 1], [launch])))).message).toMatch(
      /Command 2.*"launch" is irreversible/,
    );
    expect(ledger.calls).toEqual([]);
  });

  it('runs only compensated commands again on redo, until one comes out different', async () => {
    const { ledger, Charge } = bank();
    const run = jest.fn((state) => state.append({ notes: state.get('n') }));
    const note = action({ writes: ['notes'] }, run);
    const timeline = counter();
    await timeline.applyChain(chainOf([note], [Charge, 5], [note]));
    await timeline.undo();
    await timeline.redo();
    expect(run).toHaveBeenCalledTimes(2);
    await timeline.undo();
    ledger.fee = 1;
    await timeline.redo();
    expect([run.mock.calls.length, timeline.state.getAll()]).toEqual([3, { n: 6, notes: [0, 6] }]);
  });
});

describe('compress', () => {
  it.each([
    ['merges', chainOf([Add, 5], [Add, -4], [Add, 3]), chainOf([Add, 4])],
    ['cancels', chainOf([Note], [Add, 4], [Add, -4], [Note]), chainOf([Note], [Note])],
    [
      'overwrites, back to what it cannot',
      chainOf([Note], [Reset, 1], [Add, 2], [Reset, 7]),
      chainOf([Note], [Reset, 7]),
    ],
  ])('%s', (_, full, short) => {
    expect(full.compress().commands).toEqual(short.commands);
  });

  it('never merges an action with effects, on either side', () => {
    const { Charge } = bank();
    const greedy = action({ merge: () => MergeResult.overwrites }, (state) => state);
    expect(chainOf([Add, 1], [Charge, 1], [Charge, 2], [greedy]).compress().commands).toHaveLength(4);
  });

  it('asks a linear number of times', () => {
    const merge = jest.fn(() => MergeResult.overwrites);
    const clear = action({ merge }, (state) => state);
    const round = [...Array(99).fill(command(Note)), command(clear)];
    expect(new Chain(Array(100).fill(round).flat()).compress().commands).toHaveLength(1);
    expect(merge).toHaveBeenCalledTimes(9999);
  });

  it('leaves a merged command to be validated like any other', async () => {
    expect(
      (await failure(counter().applyChain(chainOf([Add, 600], [Add, 600]).compress()))).rejection.code,
    ).toBe('too_big');
  });

  it('refuses an answer that is no MergeResult', () => {
    const vague = action({ merge: () => undefined as any }, (state) => state);
    expect(() => chainOf([Note], [vague]).compress()).toThrow(/Return a MergeResult/);
  });
});

it('records what was applied and not undone', async () => {
  const timeline = counter();
  await timeline.apply(Add, 100);
  const recording = timeline.record();
  await timeline.apply(Add, 1);
  await failure(timeline.apply(Add, 5000));
  await timeline.applyChain(chainOf([Note], [Add, 2]));
  await timeline.apply(Add, 3);
  await timeline.undo(2);
  await timeline.redo();
  const macro = recording.stop();
  await timeline.apply(Add, 4);
  expect(macro.commands).toEqual(chainOf([Add, 1], [Note], [Add, 2]).commands);
});
