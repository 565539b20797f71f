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
