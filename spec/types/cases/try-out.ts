import { expectTypeOf } from 'expect-type';
import { action, actionsOf, Action, chain, State } from 'stategate';
import { tryAction, tryFilter } from 'stategate/testing';
import { FirstId } from './class-actions';
import { removeAdmin } from './function-actions';
import { type AdminUser, RemoveAdmin, type User, UserExists, UserIsAdmin, type Users } from './user-admin';

const state: Users = { users: new Map() };
const touch = action({}, (current: State<Users>) => current);

class Greeter {
  @Action({ input: String })
  greet(current: State<Users>, name: string) {
    return { result: [name], state: current };
  }
}
const { greet } = actionsOf(Greeter);

export async function actions() {
  const removed = await tryAction(removeAdmin, { state, input: 1 });
  // error: Property 'value' does not exist
  void removed.value;
  if (removed.ok) {
    expectTypeOf(removed.value.result).toEqualTypeOf<number>();
    expectTypeOf(removed.value.state).toEqualTypeOf<State<Users>>();
  }

  const greeted = await tryAction(greet, { state: State.of(state), input: 'Ada' });
  if (greeted.ok) {
    expectTypeOf(greeted.value.result).toEqualTypeOf<string[]>();
    expectTypeOf(greeted.value.state).toEqualTypeOf<State<Users>>();
  }
  return removed;
}

export async function filters() {
  const found = await tryFilter(UserExists, { state, input: 1 });
  if (found.ok) expectTypeOf(found.value).toEqualTypeOf<User>();
  else expectTypeOf(found.error.code).toEqualTypeOf<'no_such_user'>();

  const admin = await tryFilter(chain(UserExists, UserIsAdmin), { state: State.of(state), input: 1 });
  if (admin.ok) expectTypeOf(admin.value).toEqualTypeOf<AdminUser>();
  else expectTypeOf(admin.error.code).toEqualTypeOf<'no_such_user' | 'not_admin'>();
  return admin;
}

void tryAction(touch, { state });
void tryFilter(FirstId, { state });
void tryAction(RemoveAdmin, {
  state,
  input: 1,
  services: [
    [Greeter, {}],
    ['mailer', {}],
  ],
});

// error: 'string' is not assignable to type 'number'
void tryAction(RemoveAdmin, { state, input: '1' });
// error: 'number' is not assignable to type 'string'
void tryAction(greet, { state, input: 1 });
// error: Property 'input' is missing
void tryAction(removeAdmin, { state });
// error: 'number' is not assignable to type 'undefined'
void tryAction(touch, { state, input: 1 });
// error: Property 'state' is missing
void tryAction(removeAdmin, { input: 1 });
// error: 'service' does not exist
void tryAction(touch, { state, service: [] });
// error: 'number' is not assignable to type 'User'
void tryFilter(UserIsAdmin, { state, input: 1 });
// error: Property 'input' is missing
void tryFilter(UserExists, { state });
