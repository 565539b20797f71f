import { expectTypeOf } from 'expect-type';
import {
  Action,
  type ActionInput,
  type ActionResult,
  actionsOf,
  Filter,
  ok,
  type State,
  type Valid,
} from 'stategate';
import {
  type AdminUser,
  RemoveAdmin,
  RenameInput,
  type User,
  UserExists,
  UserIsAdmin,
  type Users,
  users,
} from './user-admin';

expectTypeOf<ActionInput<typeof RemoveAdmin>>().toEqualTypeOf<number>();
expectTypeOf<ActionResult<typeof RemoveAdmin>>().toEqualTypeOf<{ id: number }>();

@Action()
export class Bare {
  run() {}
}
void users.apply(Bare);

@Action({ reads: ['anything'], writes: ['other'], input: Number, filters: [UserExists] })
export class Untyped {
  run(state: State, _user: Valid<User, number>) {
    return state.get('anything');
  }
  update(result: unknown, state: State) {
    return state.update({ other: result });
  }
}
void users.apply(Untyped, 1);

@Filter()
export class FirstId {
  filter(state: State<Users>) {
    return ok([...state.get('users').keys()][0] ?? 0);
  }
}

@Action({ filters: [FirstId, UserExists] })
export class ShowFirst {
  run(_: State<Users>, user: Valid<User, void>) {
    return user.username;
  }
}
@Action({ filters: [FirstId] })
export class IgnoresFilters {
  run(_: State<Users>) {}
}
void users.apply(ShowFirst);
void users.apply(IgnoresFilters);

@Action({ input: Number, filters: [UserExists], writes: ['users'] })
export class RemoveUser {
  run(_: State<Users>, user: Valid<User, number>) {
    return user.id;
  }
  update(id: number, state: State<Users>) {
    return state.remove('users', id);
  }
}

@Filter()
export class NotRoot {
  filter(_: State, user: User) {
    return ok(user);
  }
}

@Filter()
export class MaybeUser {
  filter(state: State<Users>, id: number) {
    return ok(state.get('users').get(id));
  }
}
@Filter()
export class Discards {
  filter() {
    return ok();
  }
}

export class UnusualValues {
  @Action({ input: Number, filters: [MaybeUser] })
  absent(state: State<Users>, user: Valid<User | undefined, number>) {
    return { result: user, state };
  }
  @Action({ input: Number, filters: [Discards] })
  discarded(state: State<Users>, _: Valid<undefined, number>) {
    return state;
  }
  @Action({ input: Number, filters: [UserExists] })
  ignored(state: State<Users>, _: Valid<unknown, number>) {
    return state;
  }
  @Action({ input: Number, filters: [UserExists] })
  copied(state: State<Users>, user: Valid<User, number>) {
    return { result: { ...user }, state };
  }
  @Action({ input: String, filters: [Discards, FirstId] })
  primitive(state: State<Users>, id: Valid<number, string>) {
    return { result: id + 1, state };
  }
}
export const unusual = actionsOf(UnusualValues);
expectTypeOf<ActionInput<typeof unusual.absent>>().toEqualTypeOf<number>();
expectTypeOf<ActionInput<typeof unusual.discarded>>().toEqualTypeOf<number>();
expectTypeOf<ActionInput<typeof unusual.ignored>>().toEqualTypeOf<number>();
expectTypeOf<ActionInput<typeof unusual.primitive>>().toEqualTypeOf<string>();

@Action({ extends: RemoveUser, filters: [NotRoot] })
export class RemoveOrdinaryUser extends RemoveUser {}
@Action({ name: 'renamed', extends: RemoveUser })
export class Renamed extends RemoveUser {}
void users.apply(RemoveOrdinaryUser, 1);

// error: Check the order
@Action({ extends: RemoveUser, filters: [UserExists] })
export class ChecksTwice extends RemoveUser {}

// error: `extends`
@Action({ filters: [NotRoot] })
export class HidesItsParent extends RemoveUser {}

// error: Check the order
@Action({ input: Number, filters: [UserIsAdmin, UserExists] })
export class Swapped {
  run(_: State<Users>, _user: Valid<User, number>) {}
}

// error: Is a filter or `input` missing?
@Action({ input: Number, filters: [UserExists] })
export class MissingFilter {
  run(_: State<Users>, _admin: Valid<AdminUser, number>) {}
}

// error: The action needs an `input` option
@Action({ filters: [UserExists] })
export class MissingInput {
  run(_: State<Users>, _user: Valid<User, number>) {}
}

// error: Declare the second parameter as Valid<Output, Input>
@Action({ input: Number, filters: [UserExists] })
export class HidesItsInput {
  run(_: State<Users>, _user: User) {}
}

// error: Declare the second parameter as Valid<Output, Input>
@Action({ input: Number, filters: [UserExists] })
export class MisstatesItsInput {
  run(_: State<Users>, _user: Valid<User, string>) {}
}

// error: Declare the second parameter, even if it is unused
@Action({ input: RenameInput })
export class IgnoresItsInput {
  run(_: State<Users>) {}
}

// error: `reads` or `writes` names a key that the state does not have
// error: "usres"
@Action({ reads: ['usres'] })
export class ReadsUnknownKey {
  run(_: State<Users>) {}
}

// error: `reads` or `writes` names a key that the state does not have
@Action({ reads: ['users'], writes: ['usres'] })
export class WritesUnknownKey {
  run() {}
  update(_: void, state: State<Users>) {
    return state;
  }
}

// `run` sees only `reads`, so it may be declared on less of the state than `update`.
@Action({ reads: ['users'], writes: ['count'] })
export class CountUsers {
  run(state: State<Users>) {
    return state.get('users').size;
  }
  update(count: number, state: State<{ count: number }>) {
    return state.update({ count });
  }
}
// error: The state lacks these keys
// error: "count"
void users.apply(CountUsers);

// error: A filter needs these keys
// error: "users"
@Action({ input: Number, filters: [UserExists], writes: ['count'] })
export class CountVisit {
  run(state: State<{ count: number }>, _user: Valid<User, number>) {
    return state.get('count');
  }
}

// error: or another type under them
@Action({ input: Number, filters: [UserExists] })
export class DisagreesWithItsFilter {
  run(_: State<{ users: string[] }>, _user: Valid<User, number>) {}
}

// error: update() must take the result of run(), and return a State
@Action()
export class UpdateTakesOther {
  run() {
    return 1;
  }
  update(_: string, state: State<Users>) {
    return state;
  }
}

// error: update() must take the result of run(), and return a State
@Action()
export class UpdateReturnsNothing {
  run() {}
  update(_: void, _state: State<Users>) {}
}

// error: An action class needs a run() method
@Action()
export class NoRun {}
