import { expectTypeOf } from 'expect-type';
import { inject } from 'inversify';
import {
  Action,
  action,
  type ActionChunk,
  type ActionCode,
  type ActionContext,
  type ActionInput,
  type ActionOptions,
  type ActionResult,
  actionsOf,
  type ActionsOf,
  bind,
  type Checked,
  checked,
  Filter,
  Graph,
  ok,
  reject,
  State,
  Stategate,
  type TransactionContext,
  type Valid,
} from 'stategate';
import { type User, UserExists, users as timeline } from './user-admin';

export class Rename {
  id!: number;
  name!: string;
}

@Filter()
export class Load {
  filter(_: State, id: number) {
    return id > 0 ? ok({ id, name: 'Ada' }) : reject('no_such_user', 'No such user');
  }
}

export class Users {
  readonly table = 'users';

  constructor(@inject(checked(Users)) private readonly self: Checked<Users>) {}

  @Action({ stateless: true, input: Rename, compensate: (name: string) => name })
  async rename(input: Rename, _context: ActionContext) {
    return input.name;
  }

  @Action({ stateless: true, input: Number, filters: [Load] })
  find(user: Valid<{ id: number; name: string }, number, 'no_such_user'>) {
    return { name: user.name };
  }

  @Action({ stateless: true })
  count() {
    return 1;
  }

  @Action({ stateless: true, transactional: true, input: Number, optional: true })
  page(size: number | undefined, _context: TransactionContext) {
    return [size];
  }

  @Action({ stateless: true, input: String })
  query(text: string): Promise<any> {
    return Promise.resolve(text);
  }

  @Action({ stateless: true, input: Number })
  pair(result: number, _context: ActionContext) {
    return { result, state: State.of({ a: 1 }) };
  }

  @Action({ stateless: true, input: Number })
  async *spell(length: number) {
    yield 'a';
    return length;
  }

  @Action({ stateless: true, input: Number })
  async anonymise(id: number, context: ActionContext) {
    return this.self.rename({ id, name: 'Anonymous' }, context);
  }

  compare(a: number, b: number) {
    return a - b;
  }

  raw(text: string, values: unknown[]): Promise<any> {
    return Promise.resolve([text, values]);
  }

  onModuleInit() {}
}

export const users = new Stategate().service(Users);

expectTypeOf<Extract<keyof typeof users, string>>().toEqualTypeOf<
  'rename' | 'find' | 'count' | 'page' | 'query' | 'pair' | 'spell' | 'anonymise'
>();
expectTypeOf(users.rename({ id: 1, name: 'Ada' }, { caller: 'me' })).toEqualTypeOf<Promise<string>>();
expectTypeOf(users.find(1)).toEqualTypeOf<Promise<{ name: string }>>();
expectTypeOf(users.count()).toEqualTypeOf<Promise<number>>();
expectTypeOf(users.page()).toEqualTypeOf<Promise<(number | undefined)[]>>();
expectTypeOf(users.pair(1)).toEqualTypeOf<Promise<{ result: number; state: State<{ a: number }> }>>();
expectTypeOf(users.spell(1)).toEqualTypeOf<Promise<number>>();
expectTypeOf(users.anonymise(1)).toEqualTypeOf<Promise<string>>();
void users.count(undefined, { tenant: 'acme' });

// error: Property 'name' is missing
void users.rename({ id: 1 });
// error: 'string' is not assignable to parameter of type 'number'
void users.find('1');
// error: Expected 1-2 arguments
void users.find();
// error: not assignable to parameter of type 'undefined'
void users.count({ caller: 'me' });
// error: not assignable to parameter of type
void users.find(1, { idempotencyKey: 'once' });

export class Plain {
  @Action({ stateless: true, input: Number })
  async double(value: number) {
    return value * 2;
  }
}
// error: Symbol.toStringTag
export const bare: Checked<Plain> = new Plain();

export const steps = actionsOf(Users);
expectTypeOf<ActionInput<typeof steps.find>>().toEqualTypeOf<number>();
expectTypeOf<ActionCode<typeof steps.find>>().toEqualTypeOf<'no_such_user' | 'invalid_input'>();
expectTypeOf<ActionInput<typeof steps.query>>().toEqualTypeOf<string>();
expectTypeOf<ActionResult<typeof steps.count>>().toEqualTypeOf<number>();
expectTypeOf<ActionResult<typeof steps.pair>>().toHaveProperty('state');
expectTypeOf<ActionChunk<typeof steps.spell>>().toEqualTypeOf<string>();
void timeline.apply(bind(steps.rename, { id: 1 }), { name: 'Ada' });
// error: 'string' is not assignable to parameter of type 'number'
void timeline.apply(steps.find, '1');

@Graph({
  name: 'renaming',
  state: { tries: 0 },
  actions: { rename: steps.rename, count: steps.count },
  entrypoint: 'rename',
  transitions: [['rename', 'count']],
})
export class Renaming {}

export class Mixed {
  @Action({ writes: ['count'] })
  reset(state: State<{ count: number }>) {
    return state.update({ count: 0 });
  }

  @Action({ stateless: true, input: String })
  greet(name: string, _context: ActionContext) {
    return name.length;
  }

  helper(name: string) {
    return name;
  }
}

export const mixed = actionsOf(Mixed);
expectTypeOf<keyof typeof mixed>().toEqualTypeOf<'reset' | 'greet'>();
expectTypeOf<keyof ActionsOf<Mixed>>().toEqualTypeOf<'reset'>();
expectTypeOf<ActionResult<typeof mixed.greet>>().toEqualTypeOf<number>();
// error: Property 'reset' does not exist
void new Stategate().service(Mixed).reset;

export function listed<S extends object>(service: new () => S): ActionsOf<S> {
  return actionsOf(service);
}

declare const shared: ActionOptions<undefined, [], never, unknown, false>;
export const withSharedOptions = action(shared, (state) => state);

export class Loose {
  @Action({ input: Number })
  add(state: any, amount: number): any {
    return state.increment({ count: amount });
  }

  helper() {}
}
expectTypeOf<keyof ActionsOf<Loose>>().toEqualTypeOf<'add'>();
expectTypeOf<ActionInput<ActionsOf<Loose>['add']>>().toEqualTypeOf<number>();

export class Wrong {
  // error: A stateless action takes (valid, context), and no state
  @Action({ stateless: true, input: Number })
  takesState(_state: State<{ count: number }>, value: number) {
    return value;
  }

  // error: A stateless action takes (valid, context), and no state
  @Action({ stateless: true, input: Number })
  takesTwo(a: number, b: number) {
    return a + b;
  }

  // error: Is a filter or `input` missing?
  @Action({ stateless: true, input: Number })
  otherInput(text: string) {
    return text;
  }

  // error: The action needs an `input` option
  @Action({ stateless: true })
  unchecked(input: Rename) {
    return input;
  }

  // error: Declare the first parameter as Valid<Output, Input>
  @Action({ stateless: true, input: Number, filters: [Load] })
  hidesItsInput(user: { name: string }) {
    return user;
  }

  // error: Declare the first parameter, even if it is unused
  @Action({ stateless: true, input: Number })
  ignoresItsInput() {}

  // error: the filters of a stateless action see an empty state
  @Action({ stateless: true, input: Number, filters: [UserExists] })
  readsState(_user: Valid<User, number>) {}

  // error: A stateless action cannot have `reads` or `writes`
  @Action({ stateless: true, writes: ['count'] })
  writes() {}

  // error: must declare its second parameter as ActionContext
  @Action({ stateless: true })
  looksStateful() {
    return State.of({});
  }

  // error: compensate() must take the result of the action
  @Action({ stateless: true, compensate: (result: string) => result })
  undone() {
    return 1;
  }

  // error: A stateless action must be a public method
  @Action({ stateless: true })
  protected hidden() {}
}

// error: Only a method can be stateless
@Action({ stateless: true })
export class AsClass {
  run() {}
}

// error: Only a method can be stateless
action({ stateless: true }, (state) => state);
