import { expectTypeOf } from 'expect-type';
import { chain, State } from 'stategate';
import { type AdminUser, gate, UserExists, UserIsAdmin, users } from './user-admin';

export const validator = gate.validator(UserExists, UserIsAdmin);

export async function check() {
  const outcome = await validator.check(users.state, 1);
  if (outcome.ok) expectTypeOf(outcome.value).toEqualTypeOf<AdminUser>();
  else expectTypeOf(outcome.error.code).toEqualTypeOf<'no_such_user' | 'not_admin'>();

  const nested = await gate.validator(chain(UserExists), UserIsAdmin).check(users.state, 1);
  if (!nested.ok) expectTypeOf(nested.error.code).toEqualTypeOf<'no_such_user' | 'not_admin'>();

  // error: have no overlap
  if (!outcome.ok && outcome.error.code === 'not_an_admin') return undefined;
  return outcome;
}

expectTypeOf(validator.all(users.state, [1, 2])).resolves.toBeBoolean();
expectTypeOf(validator.any(users.state, new Set([1]))).resolves.toBeBoolean();
expectTypeOf(validator.select(users.state, Array.of<number>(1))).resolves.toEqualTypeOf<number[]>();

declare const untyped: State;
void validator.check(untyped, 1);
void validator.check(State.of({ users: new Map(), more: 1 }), 1);

// error: Check the order
gate.validator(UserIsAdmin, UserExists);
// error: 'string' is not assignable to parameter of type 'number'
void validator.check(users.state, '1');
// error: The state lacks these keys
void validator.check(State.of({ count: 0 }), 1);
