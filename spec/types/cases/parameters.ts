import { expectTypeOf } from 'expect-type';
import {
  Action,
  action,
  type ActionContext,
  type ActionInput,
  type ActionResult,
  actionsOf,
  ApplicationBuilder,
  bind,
  Chain,
  chain,
  command,
  Conversion,
  Filter,
  filter,
  type FilterOutput,
  ok,
  reject,
  State,
  type Valid,
  via,
  withParameters,
} from 'stategate';
import { type AdminUser, gate, type User, UserExists, UserIsAdmin, type Users, users } from './user-admin';

export type Counter = { count: number; note?: string };
const counter = gate.timeline<Counter>({ state: { count: 0 } });

// Filters

@Filter()
export class HasRole {
  constructor(private readonly role: string) {}
  filter<T>(_: State, input: T, { caller }: ActionContext) {
    return caller === this.role ? ok(input) : reject('forbidden', 'No', { details: { role: this.role } });
  }
}
@Filter()
export class Below {
  filter(_: State<Counter>, n: number, _context: ActionContext, limit: number) {
    return n < limit ? ok(n) : reject('too_much', 'No');
  }
}
export const digits = filter((_: State<Counter>, n: number) => ok(String(n)));
export const signed = filter({ name: 'signed' }, (state, text: string, { caller }) =>
  state.has('count') && caller ? ok({ text }) : reject('unsigned', 'No'),
);
export const passing = filter(<T>(_: State, value: T) => ok(value));

export const guarded = chain(new HasRole('admin'), withParameters(Below, 5), digits, passing, signed);
expectTypeOf<FilterOutput<typeof guarded>>().toEqualTypeOf<{ text: string }>();
export async function codes() {
  const outcome = await gate.validator(guarded).check(counter.state, 1);
  if (!outcome.ok) expectTypeOf(outcome.error.code).toEqualTypeOf<'forbidden' | 'too_much' | 'unsigned'>();
}

// error: Check the order
chain(digits, withParameters(Below, 5));
// error: 'string' is not assignable to parameter of type 'number'
withParameters(Below, '5');
// error: is not assignable to
chain(Below);
// error: is not assignable to
filter((_: State, n: number) => n > 0);
// error: The state lacks these keys
void gate.validator(digits).check(State.of({}), 1);

// Actions

@Action({ input: Number, filters: [new HasRole('admin'), digits], writes: ['note'] })
export class Label {
  constructor(private readonly prefix: string) {}
  run(_: State<Counter>, text: Valid<string, number>) {
    return this.prefix + text;
  }
}
@Action({ input: Number })
export class Scale {
  run(_: State<Counter>, n: number, _context: ActionContext, factor: number) {
    return n * factor;
  }
}
export const double = withParameters(Scale, 2);
expectTypeOf<ActionResult<typeof double>>().toBeNumber();
expectTypeOf(counter.apply(new Label('#'), 1))
  .resolves.toHaveProperty('result')
  .toBeString();
new ApplicationBuilder().withState({ count: 0 }).withActions({ label: new Label('#'), double });
void counter.apply(bind(double, 4));

// error: 'string' is not assignable to parameter of type 'number'
void counter.apply(new Label('#'), '1');
// error: is not assignable to
void counter.apply(Scale, 1);
// error: No overload matches
bind(double, '4');
// error: is not assignable to parameter of type 'undefined'
void counter.apply(bind(double, 4), 4);

// Inputs that may be left out

export class Pages {
  @Action({ input: Number, optional: true })
  turn(state: State, page = 1) {
    return { result: page, state };
  }
  // error: The action cannot take what its filters give
  @Action({ input: Number, optional: true })
  insists(state: State, page: number) {
    return { result: page, state };
  }
  // error: Check the order
  @Action({ input: Number, optional: true, filters: [UserExists] })
  filtered(state: State<Users>, _: Valid<User, number | undefined>) {
    return state;
  }
}
export const turn = action({ input: Number, optional: true }, (state, page) => ({ result: page, state }));
expectTypeOf<ActionInput<typeof turn>>().toEqualTypeOf<number | undefined>();
expectTypeOf<ActionResult<typeof turn>>().toEqualTypeOf<number | undefined>();
void counter.apply(turn);
void counter.apply(actionsOf(Pages).turn);

// Commands and chains

export const twice = command(double, 2);
expectTypeOf(counter.apply(twice, { caller: 'ada' }))
  .resolves.toHaveProperty('result')
  .toBeNumber();
export const macro = new Chain<Counter>([command(double, 1), command(turn), twice]);
void counter.applyChain(macro.compress());
void counter.apply(macro.commands[0]!);
export const loaded: Chain<Counter> = Chain.fromJSON('', []);
void users.applyChain(new Chain([twice]));

// error: The state lacks these keys
void users.apply(twice);
// error: is not assignable to parameter of type 'object'
void counter.apply(twice, 2);
// error: The state lacks these keys
new Chain<Users>([command(double, 1)]);
// error: The state lacks these keys
void users.applyChain(macro);

// One conversion for any filter

@Conversion()
export class ById {
  split({ id, ...rest }: { id: number; note: string }) {
    return [id, rest] as const;
  }
  combine<Found>({ note }: { note: string }, found: Found) {
    return { note, found, all: [found], other: null as unknown };
  }
}
@Conversion()
export class Beside<Rest, Found> {
  split({ id, ...rest }: { id: number; note: string }) {
    return [id, rest] as const;
  }
  combine(rest: Rest, found: Found) {
    return Promise.resolve({ ...rest, found });
  }
}
export const user = via(ById, UserExists);
export const admin = via(ById, UserExists, UserIsAdmin);
export const beside = via(Beside, UserExists);
expectTypeOf<FilterOutput<typeof user>>().toEqualTypeOf<{
  note: string;
  found: User;
  all: User[];
  other: unknown;
}>();
expectTypeOf<FilterOutput<typeof admin>['found']>().toEqualTypeOf<AdminUser>();
expectTypeOf<FilterOutput<typeof beside>['found']>().toEqualTypeOf<User>();
expectTypeOf<FilterOutput<typeof beside>['note']>().toBeString();

// State

expectTypeOf(counter.state.get('note', 0)).toEqualTypeOf<string | number>();
expectTypeOf(counter.state.get('note', '')).toBeString();
expectTypeOf(counter.state.equals(users.state)).toBeBoolean();
