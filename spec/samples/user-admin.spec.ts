import { Container } from 'inversify';
import { actionsOf, Stategate } from 'stategate';
import { matchers, tryAction, tryFilter } from 'stategate/testing';
import { ChangePrivilege } from '../../samples/user-admin/change-privilege';
import { AnotherAdminRemains } from '../../samples/user-admin/filters';
import { Mailer } from '../../samples/user-admin/mailer';
import { RemoveAdmin } from '../../samples/user-admin/remove-admin';
import { RenameService } from '../../samples/user-admin/rename-user';
import type { User, Users } from '../../samples/user-admin/users';
import { rejection } from '../support/helpers';

expect.extend(matchers);

const ada: User = { id: 0, username: 'ada', privilege: 'admin' };
const bob: User = { id: 1, username: 'bob', privilege: 'member' };
const cleo: User = { id: 2, username: 'cleo', privilege: 'admin' };

const stateWith = (...users: User[]): Users => ({ users: new Map(users.map((user) => [user.id, user])) });

function setUp() {
  const sayGoodbye = jest.fn(() => Promise.resolve());
  const container = new Container();
  container.bind(Mailer).toConstantValue({ sayGoodbye });
  const timeline = new Stategate({ container }).timeline({ state: stateWith(ada, bob) });
  return { timeline, sayGoodbye, users: () => [...timeline.state.get('users').values()] };
}

describe('the user-admin sample', () => {
  describe('removing an admin', () => {
    it('removes the user and says goodbye', async () => {
      const sayGoodbye = jest.fn(() => Promise.resolve());
      const outcome = await tryAction(RemoveAdmin, {
        state: stateWith(ada, cleo),
        input: ada.id,
        services: [[Mailer, { sayGoodbye }]],
      });
      expect(outcome).toBeAccepted();
      expect(outcome.ok && outcome.value.result).toEqual({ id: ada.id });
      expect(outcome.ok && outcome.value.state.getAll()).toEqual(stateWith(cleo));
      expect(sayGoodbye.mock.calls).toEqual([[ada, expect.any(String)]]);
    });

    it.each([
      [7, 'no_such_user', 'UserExists'],
      [bob.id, 'not_admin', 'UserIsAdmin'],
      [ada.id, 'last_admin', 'AnotherAdminRemains'],
    ])('rejects the id %i as %s, and sends nothing', async (id, code, filter) => {
      const { timeline, sayGoodbye, users } = setUp();
      expect(await rejection(timeline.apply(RemoveAdmin, id))).toMatchObject({ code, filter });
      expect(users()).toEqual([ada, bob]);
      expect(sayGoodbye).not.toHaveBeenCalled();
    });

    it('cannot be undone, since the mail has gone', async () => {
      const { timeline, users } = setUp();
      await timeline.apply(ChangePrivilege, { userId: bob.id, privilege: 'admin' });
      await timeline.apply(RemoveAdmin, ada.id);
      expect(await timeline.undo()).toBe(0);
      expect(users().map(({ id }) => id)).toEqual([bob.id]);
    });
  });

  describe('changing a privilege', () => {
    it('refuses to demote the last admin, and says so when asked first', async () => {
      const { timeline, users } = setUp();
      expect(
        await timeline.validate(ChangePrivilege, { userId: ada.id, privilege: 'member' }),
      ).toBeRejectedWith('last_admin');
      const demotion = timeline.apply(ChangePrivilege, { userId: ada.id, privilege: 'member' });
      await expect(demotion).rejects.toBeRejectedWith('last_admin');
      expect(users()).toEqual([ada, bob]);
    });

    it('counts only other admins as remaining', async () => {
      const beside = (other: User) =>
        tryFilter(AnotherAdminRemains, { state: stateWith(ada, other), input: ada });
      expect(await beside(bob)).toBeRejectedWith('last_admin');
      expect(await beside({ ...bob, privilege: 'admin' })).toEqual({ ok: true, value: ada });
    });

    it('demotes an admin once there is another', async () => {
      const { timeline, users } = setUp();
      await timeline.apply(ChangePrivilege, { userId: bob.id, privilege: 'admin' });
      await timeline.apply(ChangePrivilege, { userId: ada.id, privilege: 'member' });
      expect(users().map(({ privilege }) => privilege)).toEqual(['member', 'admin']);
    });
  });

  describe.each(['renameByField', 'renameBySplit'] as const)('%s', (method) => {
    const rename = actionsOf(RenameService)[method];
    const input = { userId: bob.id, username: 'bob', newName: 'robert' };

    it('renames a user whose id and name match', async () => {
      const { timeline, users } = setUp();
      await timeline.apply(rename, input);
      expect(users()).toEqual([ada, { ...bob, username: 'robert' }]);
    });

    it.each([
      [{ userId: 7 }, 'no_such_user'],
      [{ username: 'ada' }, 'wrong_username'],
      [{ newName: '' }, 'invalid_input'],
      [{ user: ada }, 'invalid_input'],
    ])('rejects %j as %s', async (change, code) => {
      const { timeline, users } = setUp();
      await expect(timeline.apply(rename, { ...input, ...change })).rejects.toBeRejectedWith(code);
      expect(users()).toEqual([ada, bob]);
    });
  });
});
