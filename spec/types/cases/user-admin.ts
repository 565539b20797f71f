// The documented examples of filters, conversions and actions. The other cases build on them.
import { IsInt, IsString, Length } from 'class-validator';
import { inject, injectable } from 'inversify';
import {
  Action,
  type ActionContext,
  Conversion,
  type Converted,
  Filter,
  ok,
  reject,
  type State,
  Stategate,
  type Valid,
  via,
} from 'stategate';

export interface User {
  id: number;
  username: string;
}
export interface Users {
  users: ReadonlyMap<number, User>;
}
export class AdminUser {
  constructor(readonly user: User) {}
}

@injectable()
class Mailer {
  async sayGoodbye(_user: User, _key: string) {}
}

@Filter()
export class UserExists {
  filter(state: State<Users>, id: number) {
    const user = state.get('users').get(id);
    return user ? ok(user) : reject('no_such_user', `No user ${id}`);
  }
}

@Filter()
export class UserIsAdmin {
  async filter(_: State, user: User) {
    return user.username === 'ADMIN' ? ok(new AdminUser(user)) : reject('not_admin', 'Not an admin');
  }
}

@Filter()
export class UsernameEquals {
  filter(_: unknown, { user, username }: { user: User; username: string }) {
    return user.username === username ? ok(user) : reject('wrong_name', 'Another name');
  }
}

export class RenameInput {
  @IsInt() userId!: number;
  @IsString() username!: string;
  @Length(1, 40) newName!: string;
  @Conversion('userId', UserExists) user!: Converted<User>;
}

export class Credentials {
  @IsInt() userId!: number;
  @IsString() username!: string;
}

@Conversion()
export class ByUserId {
  split(input: { userId: number; username: string }) {
    return [input.userId, input.username] as const;
  }
  combine(username: string, user: User) {
    return { user, username };
  }
}

@Action({ name: 'removeAdmin', input: Number, filters: [UserExists, UserIsAdmin], writes: ['users'] })
export class RemoveAdmin {
  constructor(@inject(Mailer) private readonly mailer: Mailer) {}

  async run(_: State<Users>, admin: Valid<AdminUser, number>, context: ActionContext) {
    await this.mailer.sayGoodbye(admin.user, context.idempotencyKey);
    return { id: admin.user.id };
  }

  update(result: { id: number }, state: State<Users>) {
    return state.remove('users', result.id);
  }
}

@Action({ input: Credentials, filters: [via(ByUserId, UserExists), UsernameEquals] })
export class SignIn {
  run(_: State<Users>, user: Valid<User, Credentials>) {
    return user.id;
  }
}

export class UserService {
  @Action({ input: RenameInput, writes: ['users'] })
  rename(state: State<Users>, { user, newName }: RenameInput) {
    return state.put('users', user.id, { ...user, username: newName });
  }
}

export const gate = new Stategate();
export const users = gate.timeline<Users>({ state: { users: new Map() } });
