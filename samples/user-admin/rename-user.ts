import { IsInt, IsString, Length } from 'class-validator';
import { Action, Conversion, type Converted, type State, type Valid, via } from 'stategate';
import { type Renaming, UserExists, UsernameEquals } from './filters';
import type { User, Users } from './users';

/** The user's id and current name, which must match, and the new name. */
export class RenameInput {
  @IsInt() userId!: number;
  @IsString() username!: string;
  @Length(1, 40) newName!: string;
}

/** A field conversion: `user` is derived from `userId`, and never accepted from a caller. */
export class RenameInputWithUser extends RenameInput {
  @Conversion('userId', UserExists) user!: Converted<User>;
}

type Names = Omit<RenameInput, 'userId'>;

/** A class conversion: splits the id off for a filter, then combines its output with the names. */
@Conversion()
export class ByUserId {
  split({ userId, ...names }: RenameInput): [number, Names] {
    return [userId, names];
  }

  combine(names: Names, user: User): Renaming {
    return { ...names, user };
  }
}

/** One action written in two ways. Refer to them through `actionsOf(RenameService)`. */
export class RenameService {
  @Action({ input: RenameInputWithUser, filters: [UsernameEquals], writes: ['users'] })
  renameByField(state: State<Users>, renaming: Valid<Renaming, RenameInput>): State<Users> {
    return rename(state, renaming);
  }

  @Action({ input: RenameInput, filters: [via(ByUserId, UserExists), UsernameEquals], writes: ['users'] })
  renameBySplit(state: State<Users>, renaming: Valid<Renaming, RenameInput>): State<Users> {
    return rename(state, renaming);
  }
}

function rename(state: State<Users>, { user, newName }: Renaming): State<Users> {
  return state.put('users', user.id, { ...user, username: newName });
}
