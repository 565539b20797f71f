import fc from 'fast-check';
import { DEADLINE_MS, WRITTEN_AT } from '../store/format-long-running';
import { fuzz, FUZZ_TIMEOUT, tolerate } from './harness';
import { jsonMutation, place } from './mutations';
import { gateOn, SCENES } from './stored-scenes';
import { playBack, recordsOf, tapedStore, type Write } from './taped-store';

describe('fuzzed entries and snapshots', () => {
  const tapes = SCENES.map((): Write[] => []);
  beforeAll(async () => {
    for (const [index, scene] of SCENES.entries()) await scene.write(tapedStore(tapes[index]!));
  });

  it(
    'leave every call working or refused',
    async () => {
      const inputs = fc.tuple(
        place,
        place,
        jsonMutation,
        fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 }),
      );
      const tally = await fuzz(400, inputs, async ([which, where, mutate, order], note) => {
        const { id, tenant, graph, open, calls } = SCENES[which % SCENES.length]!;
        const tape = tapes[which % SCENES.length]!;
        const records = tape.flatMap(recordsOf).slice(-16);
        const target = records[where % records.length]!;
        const store = playBack(tape, target, mutate(target.body));
        const gate = gateOn(store, WRITTEN_AT + (where % 3) * DEADLINE_MS);
        const attempt = <T>(work: () => T) => tolerate(note, work);
        const key = tenant === undefined ? {} : { tenant };

        const { sequence } = (await store.find({ id, tenant: tenant ?? '' }))!;
        const at = Math.max(sequence - (which % 12), 0);
        await attempt(() => gate.history(id, key));
        await attempt(() => gate.stateAt(id, at, key));
        if (graph) await attempt(() => gate.fork(graph, id, { at }));
        const subject = await attempt(() => open(gate));
        if (subject === undefined) return;
        note('opened');
        const phases = [
          [() => subject.undoEntries(), () => subject.undo(20), () => subject.redo(20)],
          [() => subject.redo(), () => subject.undo()],
          calls.map((call) => () => call(subject)),
          graph ? [() => gate.advance(id)] : [],
        ];
        for (const work of order.flatMap((phase) => phases[phase]!)) await attempt(work);
        await attempt(() => open(gate));
        await attempt(() => subject.history());
      });
      expect(Math.min(tally.opened!, tally.LoadError!)).toBeGreaterThan(tally.inputs! / 10);
    },
    FUZZ_TIMEOUT,
  );
});
