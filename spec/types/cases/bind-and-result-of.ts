import { expectTypeOf } from 'expect-type';
import { Action, action, type ActionInput, actionsOf, bind, resultOf, type State } from 'stategate';
import { gate, RemoveAdmin, UserService, users } from './user-admin';

export class Stride {
  step!: number;
  unit!: 'm' | 'km';
  note?: string;
}

@Action({ input: Stride })
export class Walk {
  run(_: State, stride: Stride) {
    return stride.step;
  }
}
const walk = action({ input: Stride }, (state) => state);

export const partly = bind(Walk, { step: 2 });
export const fully = bind(partly, { unit: 'km' });
export const wholly = bind(walk, { step: 2, unit: 'm', note: '' });
export const renameFirst = bind(actionsOf(UserService).rename, { userId: 1 });

expectTypeOf<ActionInput<typeof partly>>().toEqualTypeOf<{ unit: 'm' | 'km'; note?: string }>();
expectTypeOf<ActionInput<typeof wholly>>().toEqualTypeOf<undefined>();
expectTypeOf(users.apply(fully)).resolves.toHaveProperty('result').toBeNumber();
void users.apply(fully, { note: 'a' });
void users.apply(renameFirst, { username: 'a', newName: 'b' });

// error: 'step' does not exist
void users.apply(partly, { unit: 'm', step: 3 });
// error: Expected 2-3 arguments, but got 1
void users.apply(partly);
// error: 'string' is not assignable to type 'number'
bind(Walk, { step: '2' });
// error: The input has no such field, or it is already bound
bind(Walk, { step: 2, stpe: 2 });
// error: The input has no such field, or it is already bound
bind(partly, { unit: 'm', step: 3 });
// error: The input has no such field, or it is already bound
bind(RemoveAdmin, { id: 1 });

const counter = gate.timeline({ state: { count: 0, label: '' } });
export const count = resultOf(['count']);
expectTypeOf(counter.apply(count)).resolves.toHaveProperty('result').toEqualTypeOf<{ count: number }>();

// error: The state lacks these keys
// error: "cuont"
void counter.apply(resultOf(['cuont']));

// A key that may be absent is still a key of the state.
void gate.timeline<{ note?: string }>({ state: {} }).apply(resultOf(['note']));
