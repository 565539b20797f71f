import { IsIn, IsInt } from 'class-validator';
import { Action, Conversion, type Converted, type State } from 'stategate';
import { KeepsAnAdmin, UserExists } from './filters';
import { type Privilege, PRIVILEGES, type User, type Users } from './users';

/** Whose privilege to change, and to what. */
export class PrivilegeInput {
  @IsInt() userId!: number;
  @IsIn(PRIVILEGES) privilege!: Privilege;
  @Conversion('userId', UserExists) user!: Converted<User>;
}

/** Changes a privilege. Every refusal is a filter's, so `validate` tells a caller all that `apply` would. */
@Action({ name: 'changePrivilege', input: PrivilegeInput, filters: [KeepsAnAdmin], writes: ['users'] })
export class ChangePrivilege {
  run(_: State<Users>, { user, privilege }: PrivilegeInput): User {
    return { ...user, privilege };
  }

  update(user: User, state: State<Users>): State<Users> {
    return state.put('users', user.id, user);
  }
}
