import fc from 'fast-check';
import { action, State, Stategate } from 'stategate';
import { SEEDED } from '../support/helpers';
import { anyWrite, firstValues, ordered, WRITE_KEYS } from '../support/writes';

it('agrees with plain mutable values, and every earlier version stays as it was', () => {
  fc.assert(
    fc.property(fc.array(anyWrite, { maxLength: 30 }), (writes) => {
      const states = [State.of(firstValues())];
      for (const write of writes) states.push(write.onState(states.at(-1)!));
      const model = firstValues();
      states.forEach((state, index) => {
        expect(ordered(state.getAll())).toEqual(ordered(model));
        writes[index]?.onModel(model);
      });
    }),
    SEEDED,
  );
});

it('commits what an action returned, whether it wrote to its state or built another', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(anyWrite, { maxLength: 8 }), fc.boolean(), async (writes, rebuild) => {
      const model = firstValues();
      writes.forEach((write) => write.onModel(model));
      const edit = action({ writes: WRITE_KEYS }, (state) => {
        const next = writes.reduce((s, write) => write.onState(s), state);
        return rebuild ? State.of(next.getAll()) : next;
      });
      const { state } = await new Stategate().timeline({ state: firstValues() }).apply(edit);
      expect(ordered(state.getAll())).toEqual(ordered(model));
    }),
    SEEDED,
  );
});

it('splices a long text like a string, whether edits are near each other or far apart', () => {
  const edit = fc.record({
    jump: fc.oneof(fc.integer({ min: -5, max: 5 }), fc.nat(3000)),
    remove: fc.nat(200),
    insert: fc.string({ maxLength: 400, size: 'max' }),
  });
  fc.assert(
    fc.property(fc.array(edit, { minLength: 20, maxLength: 40 }), (edits) => {
      let text = Array.from({ length: 600 }, (_, n) => n).join(' ');
      let state = State.of({ text });
      let at = 0;
      for (const { jump, remove, insert } of edits) {
        at = Math.abs(at + jump) % (text.length + 1);
        state = state.splice('text', at, remove, insert);
        text = text.slice(0, at) + insert + text.slice(at + remove);
      }
      expect(state.get('text')).toBe(text);
    }),
    SEEDED,
  );
});
