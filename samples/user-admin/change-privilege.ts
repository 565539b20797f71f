import { IsIn, IsInt } from 'class-validator';
import { inject } from 'inversify';
import { Action, Conversion, type Converted, RejectedError, type State } from 'stategate';
import { AnotherAdminRemains, UserExists } from './filters';
import { type Privilege, PRIVILEGES, type User, type Users } from './users';

/** Whose privilege to change, and to what. */
export class PrivilegeInput {
  @IsInt() userId!: number;
  @IsIn(PRIVILEGES) privilege!: Privilege;
  @Conversion('userId', UserExists) user!: Converted<User>;
}

/** Changes a privilege. Only a demotion needs a further check, so the action calls that filter itself. */
@Action({ name: 'changePrivilege', input: PrivilegeInput, writes: ['users'] })
export class ChangePrivilege {
  constructor(@inject(AnotherAdminRemains) private readonly anotherAdminRemains: AnotherAdminRemains) {}

  run(state: State<Users>, { user, privilege }: PrivilegeInput): User {
    if (user.privilege === 'admin' && privilege !== 'admin') {
      const outcome = this.anotherAdminRemains.filter(state, user);
      if (!outcome.ok) throw new RejectedError(outcome.error);
    }
    return { ...user, privilege };
  }

  update(user: User, state: State<Users>): State<Users> {
    return state.put('users', user.id, user);
  }
}
