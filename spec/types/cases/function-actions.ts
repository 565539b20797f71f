import { expectTypeOf } from 'expect-type';
import { action, type ActionContext, type ActionInput, type ActionResult, type State } from 'stategate';
import { FirstId } from './class-actions';
import { type AdminUser, type User, UserExists, UserIsAdmin, type Users, users } from './user-admin';

export const removeAdmin = action(
  { input: Number, filters: [UserExists, UserIsAdmin], writes: ['users'] },
  async (state: State<Users>, admin, context) => {
    expectTypeOf(admin).toEqualTypeOf<AdminUser>();
    expectTypeOf(context).toEqualTypeOf<ActionContext>();
    return { result: admin.user.id, state: state.remove('users', admin.user.id) };
  },
);
expectTypeOf<ActionInput<typeof removeAdmin>>().toEqualTypeOf<number>();
expectTypeOf<ActionResult<typeof removeAdmin>>().toEqualTypeOf<number>();

export const unannotated = action({ writes: ['count'] }, (state) => state.increment({ count: 1 }));
expectTypeOf<ActionResult<typeof unannotated>>().toEqualTypeOf<undefined>();
void users.apply(unannotated);

export const unannotatedWithFilters = action({ input: Number, filters: [UserExists] }, (state, user) => {
  expectTypeOf(user).toEqualTypeOf<User>();
  return state;
});
export const first = action({ filters: [FirstId, UserExists] }, (state: State<Users>, user) => ({
  result: user,
  state,
}));
void users.apply(first);

export const ignoresItsInput = action({ input: Number }, (state: State<Users>) => state);
void users.apply(ignoresItsInput, 1);

export const sometimes = action({ input: Boolean }, (state: State<Users>, answer) =>
  answer ? { result: 'yes', state } : state,
);
expectTypeOf<ActionResult<typeof sometimes>>().toEqualTypeOf<string | undefined>();

// Filters see the whole state, so what they need is asked of the timeline and not of the function.
export const visit = action({ input: Number, filters: [UserExists] }, (state: State<{ n: number }>) => state);

// error: Check the order
action({ input: Number, filters: [UserIsAdmin, UserExists] }, (state: State<Users>) => state);
// error: no filter or `input` is missing
action({ filters: [UserExists] }, (state: State<Users>) => state);
// error: Property 'user' is missing in type 'User' but required in type 'AdminUser'
action({ input: Number, filters: [UserExists] }, (state: State<Users>, _admin: AdminUser) => state);
// error: "usres"
action({ reads: ['usres'] }, (state: State<Users>) => state);
// error: "usres"
action({ writes: ['usres'] }, (state: State<Users>) => state);
// error: "usres"
action({ input: Number, writes: ['usres'] }, (state: State<Users>, _id) => state);
// error: holds another type under them
action({ input: Number, filters: [UserExists] }, (state: State<{ users: string[] }>) => state);
// error: Written<Users>
action({}, (state: State<Users>) => state.getAll());
// error: 'write' does not exist
action({ write: ['users'] }, (state: State<Users>) => state);
// error: 'string' is not assignable to parameter of type 'number'
void users.apply(removeAdmin, '1');
