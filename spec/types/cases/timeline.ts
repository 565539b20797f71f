import { expectTypeOf } from 'expect-type';
import { action, actionsOf, type AnyAction, State, type Timeline } from 'stategate';
import { visit } from './function-actions';
import { AdminUser, gate, RemoveAdmin, SignIn, type Users, UserService, users } from './user-admin';

export async function use() {
  const { result, state } = await users.apply(RemoveAdmin, 0, { caller: 'root' });
  expectTypeOf(result).toEqualTypeOf<{ id: number }>();
  expectTypeOf(state).toEqualTypeOf<State<Users>>();

  const checked = await users.validate(RemoveAdmin, 0);
  if (checked.ok) expectTypeOf((await checked.value.execute()).result).toEqualTypeOf<{ id: number }>();
  return checked;
}

const { rename } = actionsOf(UserService);
void users.apply(rename, { userId: 1, username: 'a', newName: 'b' });
void users.apply(SignIn, { userId: 1, username: 'a' });
void gate.timeline({ state: { users: new Map() } }).apply(RemoveAdmin, 0);
void gate.timeline({ state: users.state.merge(State.of({ n: 0 })) }).apply(visit, 0);

export function applyAny(timeline: Timeline, chosen: AnyAction, input: unknown) {
  return timeline.apply(chosen, input);
}
void applyAny(users, RemoveAdmin, 1);
declare const untyped: Timeline;
void untyped.apply(RemoveAdmin, 1);

// A literal first state is inferred wider (string), narrower (never[], null) or shorter than its interface.
interface Door {
  phase: 'open' | 'closed';
  log: string[];
  owner: string | null;
  note?: string;
  visits: { names: string[]; last: 'in' | 'out' };
}
const close = action({ writes: ['phase'] }, (state: State<Door>) => state.update({ phase: 'closed' }));
void gate
  .timeline({ state: { phase: 'open', log: [], owner: null, visits: { names: [], last: 'in' } } })
  .apply(close);

// error: 'AdminUser' is not assignable to parameter of type 'number'
void users.apply(RemoveAdmin, new AdminUser({ id: 1, username: 'ADMIN' }));
// error: 'string' is not assignable to parameter of type 'number'
void users.validate(RemoveAdmin, '0');
// error: Expected 2-3 arguments, but got 1
void users.apply(RemoveAdmin);
// error: Property 'newName' is missing
void users.apply(rename, { userId: 1, username: 'a' });
// error: is not assignable to parameter of type 'undefined'
void gate.timeline<Door>({ state: untyped.state.getAll() as never }).apply(close, 1);
// error: The state lacks these keys
// error: "users"
void gate.timeline({ state: { count: 0 } }).apply(RemoveAdmin, 0);
// error: The state lacks these keys
// error: "users"
void gate.timeline({ state: { n: 0 } }).apply(visit, 0);
// error: holds another type under them
void gate.timeline({ state: { users: ['a'] } }).apply(RemoveAdmin, 0);
// error: Property 'run' is missing
void users.apply(AdminUser);
