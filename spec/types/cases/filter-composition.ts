import { expectTypeOf } from 'expect-type';
import { chain, Conversion, each, Filter, ok, reject, State, via } from 'stategate';
import { AdminUser, ByUserId, gate, type User, UserExists, UserIsAdmin, users } from './user-admin';

@Filter()
class Open {
  filter<T>(state: State<{ open: boolean }>, value: T) {
    return state.get('open') ? ok(value) : reject('closed', 'Closed');
  }
}

@Filter()
class Named {
  filter<T extends { username: string }>(_: State, value: T) {
    return value.username === '' ? reject('unnamed', 'No name') : ok(value);
  }
}

@Filter()
class Headcount {
  filter(state: State<{ users: ReadonlyMap<number, User> }>) {
    return ok(state.get('users').size);
  }
}

@Filter()
class Quiet {
  filter() {
    return ok();
  }
}

export const admin = chain(UserExists, UserIsAdmin);
export const admins = each(admin);
export const signedIn = via(ByUserId, UserExists);
const state = users.state.merge(State.of({ open: true }));
type Value<Checked> = Awaited<Checked> extends infer O ? (O extends { value: infer V } ? V : never) : never;

export const nested = gate.validator(chain(chain(UserExists), UserIsAdmin)).check(state, 1);
expectTypeOf<Value<typeof nested>>().toEqualTypeOf<AdminUser>();
export const mapped = gate.validator(each(UserExists), each(UserIsAdmin)).check(state, [1, 2]);
expectTypeOf<Value<typeof mapped>>().toEqualTypeOf<AdminUser[]>();
export const combined = gate.validator(signedIn).check(state, { userId: 1, username: 'a' });
expectTypeOf<Value<typeof combined>>().toEqualTypeOf<{ user: User; username: string }>();

export const passedOn = gate.validator(Open, UserExists, Open, UserIsAdmin, Open).check(state, 1);
expectTypeOf<Value<typeof passedOn>>().toEqualTypeOf<AdminUser>();
export const passedOnInChain = gate.validator(UserExists, chain(Open, Open)).check(state, 1);
expectTypeOf<Value<typeof passedOnInChain>>().toEqualTypeOf<User>();
export const constrained = gate.validator(UserExists, Named).check(state, 1);
expectTypeOf<Value<typeof constrained>>().toEqualTypeOf<User>();
export const inputless = gate.validator(Headcount, UserExists).check(state, undefined);
expectTypeOf<Value<typeof inputless>>().toEqualTypeOf<User>();
chain(UserExists, Quiet);

// error: Check the order
chain(UserIsAdmin, UserExists);
// error: Check the order
each(UserIsAdmin, UserExists);
// error: Check the order
chain(each(UserExists), UserIsAdmin);
// error: Check the order
chain(UserExists, Quiet, UserIsAdmin);
// error: Check the order
chain(Headcount, Named);
// error: Check the order
via(ByUserId, UserIsAdmin);
// error: combine() cannot take what split() carries and the filters give
via(ByUserId, UserExists, UserIsAdmin);
// error: Property 'filter' is missing
chain(AdminUser);

// error: Outcome<unknown>
@Filter()
export class ReturnsBoolean {
  filter(_: State, id: number) {
    return id > 0;
  }
}

// error: Property 'combine' is missing
@Conversion()
export class OnlySplits {
  split(input: { id: number }) {
    return [input.id, undefined] as const;
  }
}
