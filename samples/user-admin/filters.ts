import { inject } from 'inversify';
import { Filter, ok, type Outcome, reject, type State } from 'stategate';
import type { AdminUser, Privilege, User, Users } from './users';

/** Turns an id into its user. */
@Filter()
export class UserExists {
  filter(state: State<Users>, id: number): Outcome<User, 'no_such_user'> {
    const user = state.get('users').get(id);
    return user ? ok(user) : reject('no_such_user', `No user has the id ${id}`);
  }
}

/** Turns a user into an admin. It takes a `User`, so it compiles only after {@link UserExists}. */
@Filter()
export class UserIsAdmin {
  filter(_: State<Users>, user: User): Outcome<AdminUser, 'not_admin'> {
    return user.privilege === 'admin'
      ? ok({ user })
      : reject('not_admin', `${user.username} is not an admin`);
  }
}

/** Passes a user unless they are the only admin. */
@Filter()
export class AnotherAdminRemains {
  filter(state: State<Users>, user: User): Outcome<User, 'last_admin'> {
    const others = [...state.get('users').values()].filter(({ id }) => id !== user.id);
    return user.privilege !== 'admin' || others.some(({ privilege }) => privilege === 'admin')
      ? ok(user)
      : reject('last_admin', `${user.username} is the last admin`);
  }
}

/** Passes a change of privilege unless it demotes the last admin. A filter can inject another. */
@Filter()
export class KeepsAnAdmin {
  constructor(@inject(AnotherAdminRemains) private readonly anotherAdminRemains: AnotherAdminRemains) {}

  filter<T extends { user: User; privilege: Privilege }>(
    state: State<Users>,
    change: T,
  ): Outcome<T, 'last_admin'> {
    if (change.privilege === 'admin') return ok(change);
    const outcome = this.anotherAdminRemains.filter(state, change.user);
    return outcome.ok ? ok(change) : outcome;
  }
}

/** A user, the name that the caller believes they have, and the name to give them. */
export interface Renaming {
  readonly user: User;
  readonly username: string;
  readonly newName: string;
}

/** Passes a renaming only if the caller knows the user's current name. */
@Filter()
export class UsernameEquals {
  filter(_: State<Users>, renaming: Renaming): Outcome<Renaming, 'wrong_username'> {
    const { user, username } = renaming;
    return user.username === username
      ? ok(renaming)
      : reject('wrong_username', `User ${user.id} is not called ${username}`, ['username']);
  }
}
