import { expectTypeOf } from 'expect-type';
import {
  Action,
  type ActionContext,
  type ActionInput,
  type ActionResult,
  actionsOf,
  type State,
  type Valid,
} from 'stategate';
import { type AdminUser, type User, UserExists, UserIsAdmin, type Users, users } from './user-admin';

export class Service {
  @Action({ input: Number, filters: [UserExists, UserIsAdmin], writes: ['users'] })
  async remove(state: State<Users>, admin: Valid<AdminUser, number>, context: ActionContext) {
    return { result: context.idempotencyKey, state: state.remove('users', admin.user.id) };
  }

  @Action({ writes: ['users'] })
  clear(state: State<Users>) {
    return state.update({ users: new Map() });
  }

  @Action({ input: String, writes: ['anything'] })
  note(state: State, text: string) {
    return state.update({ anything: text });
  }

  list() {
    return ['a'];
  }

  index() {
    return new Map<string, number>();
  }
}

export const service = actionsOf(Service);
export const { remove, clear } = service;

expectTypeOf<keyof typeof service>().toEqualTypeOf<'remove' | 'clear' | 'note'>();
expectTypeOf<ActionInput<typeof remove>>().toEqualTypeOf<number>();
expectTypeOf<ActionResult<typeof remove>>().toEqualTypeOf<string>();
expectTypeOf<ActionResult<typeof clear>>().toEqualTypeOf<undefined>();
void users.apply(clear);
void users.apply(service.note, 'a');

// error: 'string' is not assignable to parameter of type 'number'
void users.apply(remove, '1');
// error: Did you mean 'remove'?
void service.remvoe;

export class Wrong {
  // error: Check the order
  @Action({ input: Number, filters: [UserIsAdmin, UserExists] })
  swapped(state: State<Users>, _user: Valid<User, number>) {
    return state;
  }

  // error: Is a filter or `input` missing?
  @Action({ input: Number, filters: [UserExists] })
  missingFilter(state: State<Users>, _admin: Valid<AdminUser, number>) {
    return state;
  }

  // error: Declare the second parameter as Valid<Output, Input>
  @Action({ input: Number, filters: [UserExists] })
  hidesItsInput(state: State<Users>, _user: User) {
    return state;
  }

  // error: Declare the second parameter, even if it is unused
  @Action({ input: Number })
  ignoresItsInput(state: State<Users>) {
    return state;
  }

  // error: `reads` or `writes` names a key that the state does not have
  @Action({ writes: ['usres'] })
  unknownKey(state: State<Users>) {
    return state;
  }

  // error: A method action must return a State, or { result, state }
  @Action()
  returnsAList(state: State<Users>) {
    return state.keys();
  }
}
