import { inject } from 'inversify';
import { Action, type ActionContext, type State, type Valid } from 'stategate';
import { AnotherAdminRemains, UserExists, UserIsAdmin } from './filters';
import { Mailer } from './mailer';
import type { AdminUser, Users } from './users';

/** Removes an admin. Callers pass an id; the filters hand `run` the admin. A mail cannot be unsent, so undo stops here. */
@Action({
  name: 'removeAdmin',
  input: Number,
  filters: [UserExists, AnotherAdminRemains, UserIsAdmin],
  writes: ['users'],
  irreversible: true,
})
export class RemoveAdmin {
  constructor(@inject(Mailer) private readonly mailer: Mailer) {}

  async run(
    _: State<Users>,
    admin: Valid<AdminUser, number, 'no_such_user' | 'last_admin' | 'not_admin'>,
    context: ActionContext,
  ): Promise<{ id: number }> {
    await this.mailer.sayGoodbye(admin.user, context.idempotencyKey);
    return { id: admin.user.id };
  }

  update({ id }: { id: number }, state: State<Users>): State<Users> {
    return state.remove('users', id);
  }
}
