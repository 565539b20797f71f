import fc from 'fast-check';
import { action, Chain, command, MemoryStore, onRequest, Stategate, unchecked } from 'stategate';
import { Add, counter, Note, Reset } from '../support/counter';
import { graphOf } from '../support/graphs';
import { failure, SEEDED } from '../support/helpers';
import { anyWrite, firstValues, ordered, type Write, WRITE_KEYS } from '../support/writes';

const edit: any = action({ input: unchecked<Write[]>(), writes: WRITE_KEYS }, (state, writes) =>
  writes.reduce((s, write) => write.onState(s), state),
);
const anyStep = fc.array(anyWrite, { maxLength: 4 });
const open = () => new Stategate().timeline({ state: firstValues() });
const valuesOf = ({ state }) => ordered(state.getAll());

const anyCounterCommand = fc.oneof(
  { weight: 5, arbitrary: fc.integer({ min: -4, max: 4 }).map((n) => command(Add, n)) },
  fc.nat(3).map((n) => command(Reset, n)),
  fc.constant(command(Note)),
);

it('undoing everything gives the first state, and redoing everything the last', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(anyStep, { maxLength: 15 }), async (steps) => {
      const timeline = open();
      for (const step of steps) await timeline.apply(edit, step);
      const last = valuesOf(timeline);
      await timeline.undo(Infinity);
      expect(valuesOf(timeline)).toEqual(ordered(firstValues()));
      await timeline.redo(Infinity);
      expect(valuesOf(timeline)).toEqual(last);
    }),
    SEEDED,
  );
});

it('agrees with a list of whole states, through any mix of steps, undos, redos and reloads', async () => {
  const G = graphOf({ edit }, [['edit', 'edit', onRequest()]], firstValues()).toGraph('g', {
    historyLimit: 5,
  });
  const moves = fc.array(fc.oneof(anyStep, fc.constantFrom('undo', 'redo', 'reload')), {
    minLength: 150,
    maxLength: 250,
  });
  await fc.assert(
    fc.asyncProperty(moves, async (moves) => {
      const gate = new Stategate({ store: new MemoryStore() });
      let app: any = await gate.start(G, { id: 'a' });
      let states = [valuesOf(app)];
      let at = 0;
      for (const move of moves) {
        if (move === 'reload') app = await gate.resume(G, 'a');
        else if (move === 'undo') at -= await app.undo();
        else if (move === 'redo') at += await app.redo();
        else {
          const top = app.undoEntries().findLast(({ undone }) => !undone)?.sequence;
          await app.step({ action: 'edit', input: move });
          if (app.undoEntries().findLast(({ undone }) => !undone)?.sequence !== top) {
            states = [...states.slice(0, at + 1), valuesOf(app)].slice(-6);
            at = states.length - 1;
          }
        }
        expect([valuesOf(app), app.canUndo, app.canRedo]).toEqual([
          states[at],
          at > 0,
          at < states.length - 1,
        ]);
      }
    }),
    { ...SEEDED, numRuns: 25 },
  );
});

it('a compressed chain gives the state that the full one gives, also after saving it', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(anyCounterCommand, { maxLength: 30 }), async (commands) => {
      const short = Chain.fromJSON(JSON.stringify(new Chain(commands).compress()), [Add, Reset, Note]);
      const [full, compressed] = [
        await counter().applyChain(new Chain(commands)),
        await counter().applyChain(short),
      ];
      expect(compressed.state.getAll()).toEqual(full.state.getAll());
      expect(short.compress().commands).toEqual(short.commands);
    }),
    SEEDED,
  );
});

it('coalesced steps still undo to the first state and redo to the last', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(anyCounterCommand, { maxLength: 30 }), async (commands) => {
      const timeline = counter({ coalesce: true });
      for (const { action, input } of commands) await timeline.apply(action as any, input);
      const last = timeline.state.getAll();
      await timeline.undo(Infinity);
      expect(timeline.state.getAll()).toEqual({ n: 0 });
      await timeline.redo(Infinity);
      expect(timeline.state.getAll()).toEqual(last);
    }),
    SEEDED,
  );
});

it('a failed chain changes nothing', async () => {
  const fail = action({}, () => Promise.reject(new Error('no')));
  await fc.assert(
    fc.asyncProperty(
      fc.array(anyStep, { maxLength: 4 }),
      fc.array(anyStep, { maxLength: 5 }),
      fc.nat(),
      async (before, steps, at) => {
        const timeline = open();
        for (const step of before) await timeline.apply(edit, step);
        await timeline.undo();
        const expected = [valuesOf(timeline), timeline.undoEntries()];
        const commands: any[] = steps.map((step) => command(edit, step));
        await failure(
          timeline.applyChain(new Chain(commands.toSpliced(at % (steps.length + 1), 0, command(fail)))),
        );
        expect([valuesOf(timeline), timeline.undoEntries()]).toEqual(expected);
      },
    ),
    SEEDED,
  );
});
