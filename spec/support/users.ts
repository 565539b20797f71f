import { Filter, ok, reject, State } from 'stategate';

export interface User {
  id: number;
  name: string;
  admin: boolean;
}

export interface Users {
  users: ReadonlyMap<number, User>;
}

export const ada = { id: 0, name: 'ada', admin: true };
export const bob = { id: 1, name: 'bob', admin: false };
export const users = State.of<Users>({
  users: new Map([
    [0, ada],
    [1, bob],
  ]),
});

@Filter()
export class UserExists {
  filter(state: State<Users>, id: number) {
    const user = state.get('users').get(id);
    return user ? ok(user) : reject('no_such_user', `No user ${id}`);
  }
}

@Filter({ name: 'is-admin' })
export class UserIsAdmin {
  async filter(_: State<Users>, user: User) {
    return user.admin ? ok({ admin: user }) : reject('not_admin', 'Not an admin', ['admin']);
  }
}
