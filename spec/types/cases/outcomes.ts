import { IsInt } from 'class-validator';
import { expectTypeOf } from 'expect-type';
import {
  Action,
  action,
  type ActionChunk,
  type ActionCode,
  actionsOf,
  type Application,
  ApplicationBuilder,
  bind,
  Conversion,
  type Converted,
  mapReduce,
  resultOf,
  type State,
  type StepResult,
  subgraph,
  type Valid,
  type Validated,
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

// Codes

export const promote = action({ input: Number, filters: [UserExists, UserIsAdmin] }, (state) => state);
type Codes = 'no_such_user' | 'not_admin' | 'invalid_input';
expectTypeOf<ActionCode<typeof promote>>().toEqualTypeOf<Codes>();
export const promoteFirst = bind(promote, 1);
expectTypeOf<ActionCode<typeof promoteFirst>>().toEqualTypeOf<Codes>();

export class Assignment {
  @IsInt() userId!: number;
  @Conversion('userId', UserExists) user!: Converted<User, 'no_such_user'>;
}
export class Unassignment {
  userId?: number | null;
  @Conversion('userId', UserExists) user?: Converted<User>;
}
export class Assignments {
  all!: Assignment[];
  more?: Assignments;
}
export const assign = action({ input: Assignments }, (state) => state);
expectTypeOf<ActionCode<typeof assign>>().toEqualTypeOf<'no_such_user' | 'invalid_input'>();
void users.apply(assign, { all: [{ userId: 1 }] });

// A conversion or a class that lists no codes may give any.
export const rename = action({ input: RenameInput }, (state) => state);
expectTypeOf<ActionCode<typeof rename>>().toBeString();
expectTypeOf<ActionCode<typeof RemoveAdmin>>().toEqualTypeOf<string>();

export class Admins {
  @Action({ input: Number, filters: [UserExists, UserIsAdmin] })
  greet(state: State<Users>, admin: Valid<AdminUser, number, 'no_such_user' | 'not_admin'>) {
    return { result: admin.user.username, state };
  }

  // error: The filters can also reject with these codes
  // error: "not_admin"
  @Action({ input: Number, filters: [UserExists, UserIsAdmin] })
  forgetful(state: State<Users>, _: Valid<AdminUser, number, 'no_such_user'>) {
    return state;
  }
}
export class Forgetful {
  @IsInt() userId!: number;
  // error: The filters can also reject with these codes
  @Conversion('userId', UserExists, UserIsAdmin) admin!: Converted<AdminUser, 'no_such_user'>;
}

export async function check() {
  const checked = await users.validate(actionsOf(Admins).greet, 1);
  if (!checked.ok) {
    expectTypeOf(checked.error.code).toEqualTypeOf<Codes>();
    // error: have no overlap
    return checked.error.code === 'no_such_usr';
  }
  expectTypeOf(checked.value.value.user).toEqualTypeOf<User>();
  expectTypeOf(checked.value).toExtend<Validated<{ result: string }>>();
  return checked;
}
export const faked: Validated<number> = { execute: () => Promise.resolve(1) };

// Results and chunks

const count = action({ input: Number }, (state, n) => ({ result: n, state }));
const spell = action({}, function* (state) {
  yield 'a';
  return { result: true, state };
});
const actions = { count, spell, done: resultOf(['total']) };
const builder = new ApplicationBuilder().withState({ total: 0, label: '' }).withActions(actions);
const app = builder.build();

export async function drive() {
  const step = await app.step({ action: 'count', input: 1 });
  if (step.action === 'count') expectTypeOf(step.result).toEqualTypeOf<number | undefined>();
  const { action: last, result } = await app.run();
  if (last === 'done') expectTypeOf(result).toEqualTypeOf<{ total: number } | undefined>();
  if (last === null) expectTypeOf(result).toBeUndefined();
  for await (const chunk of app.stream()) expectTypeOf(chunk).toBeString();

  const checked = await app.validate('count', 1);
  if (checked.ok) expectTypeOf(checked.value.value).toBeNumber();
  else expectTypeOf(checked.error.code).toEqualTypeOf<'invalid_input' | 'action_not_available'>();
  const plain: StepResult = step;
  return plain;
}

export async function untyped(plain: Application = app) {
  for await (const chunk of plain.stream()) expectTypeOf(chunk).toBeUnknown();
  expectTypeOf((await plain.run()).result).toBeUnknown();
}

export async function generic<S, A>(given: Application<S, A>): Promise<[StepResult<S, A>, State<S>]> {
  const last = await given.run();
  return [last, last.state];
}

export async function carryOn() {
  let last = await app.step();
  const stored: StepResult<{ total: number; label: string }, typeof actions> = last;
  while (last.status === 'ready') last = await app.step();
  return [last, stored];
}

export const inner = subgraph(builder.toGraph('inner'));
export const many = mapReduce({ each: [spell], reduce: (_, state) => state });
export async function nested() {
  const outer = new ApplicationBuilder().withActions({ inner }).build();
  for await (const chunk of outer.stream()) expectTypeOf(chunk).toBeString();
}
expectTypeOf<ActionChunk<typeof many>>().toBeString();
expectTypeOf<ActionChunk<typeof count>>().toBeNever();
