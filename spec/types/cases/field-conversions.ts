import { expectTypeOf } from 'expect-type';
import { Action, type ActionInput, action, Conversion, type Converted, each, type State } from 'stategate';
import { FirstId, MaybeUser } from './class-actions';
import { type AdminUser, type User, UserExists, UserIsAdmin, type Users, users } from './user-admin';

export class Member {
  id!: number;
  @Conversion('id', UserExists) user!: Converted<User>;
}

export class Team {
  leadId!: number;
  deputyId?: number;
  guestIds!: number[];
  members!: Member[];
  @Conversion('leadId', UserExists) lead!: Converted<User>;
  @Conversion('lead', UserIsAdmin) admin!: Converted<AdminUser>;
  @Conversion('deputyId', UserExists) deputy?: Converted<User>;
  @Conversion('guestIds', each(UserExists)) guests!: Converted<User[]>;

  describe() {
    return this.lead.username;
  }
}

@Action({ input: Team })
export class Found {
  run(_: State<Users>, team: Team) {
    return team.describe();
  }
}
export const found = action({ input: Team }, (state: State<Users>, team) => ({ result: team.lead, state }));

interface Passed {
  leadId: number;
  deputyId?: number;
  guestIds: readonly number[];
  members: readonly { id: number }[];
}
expectTypeOf<ActionInput<typeof Found>>().toEqualTypeOf<Passed & Partial<Pick<Team, 'describe'>>>();
expectTypeOf<ActionInput<typeof found>>().toEqualTypeOf<Passed & Partial<Pick<Team, 'describe'>>>();

declare const user: User;
// error: 'lead' does not exist
void users.apply(Found, { leadId: 1, guestIds: [], members: [], lead: user });
// error: 'user' does not exist
void users.apply(found, { leadId: 1, guestIds: [], members: [{ id: 1, user }] });

export class Unusual {
  id!: number;
  // Neither of these may be mistaken for a converted field.
  anything!: any;
  labels!: Record<string, string>;
  @Conversion('id', FirstId) first!: Converted<number>;
  @Conversion('id', MaybeUser) user!: Converted<User | undefined>;
}
export const unusual = action({ input: Unusual }, (state, { user }) => ({ result: { ...user }, state }));
expectTypeOf<keyof ActionInput<typeof unusual>>().toEqualTypeOf<'id' | 'anything' | 'labels'>();

export class Wrong {
  id!: number;
  name!: string;
  maybeId?: number;
  // error: A filter cannot take the value before it
  @Conversion('name', UserExists) fromText!: Converted<User>;
  // error: Check the order
  @Conversion('id', UserIsAdmin, UserExists) swapped!: Converted<User>;
  // error: The field cannot hold what the filters give
  @Conversion('id', UserExists) admin!: Converted<AdminUser>;
  // error: The field cannot hold what the filters give
  @Conversion('maybeId', UserExists) required!: Converted<User>;
  // error: Declare this field as Converted<...>
  @Conversion('id', UserExists) unmarked!: User;
  // error: The class has no field to convert from with this name
  @Conversion('di', UserExists) misnamed!: Converted<User>;
}
