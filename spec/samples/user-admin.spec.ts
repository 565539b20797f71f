import { Container } from 'inversify';
import { actionsOf, Stategate } from 'stategate';
import { ChangePrivilege } from '../../samples/user-admin/change-privilege';
import { Mailer } from '../../samples/user-admin/mailer';
import { RemoveAdmin } from '../../samples/user-admin/remove-admin';
import { RenameService } from '../../samples/user-admin/rename-user';
import type { User, Users } from '../../samples/user-admin/users';
import { rejection } from '../support/helpers';

const ada: User = { id: 0, username: 'ada', privilege: 'admin' };
const bob: User = { id: 1, username: 'bob', privilege: 'member' };

function setUp() {
  const sayGoodbye = jest.fn(() => Promise.resolve());
  const container = new Container();
  container.bind(Mailer).toConstantValue({ sayGoodbye });
  const state: Users = { users: new Map([ada, bob].map((user) => [user.id, user])) };
  const timeline = new Stategate({ container }).timeline({ state });
  return { timeline, sayGoodbye, users: () => [...timeline.state.get('users').values()] };
}

describe('the user-admin sample', () => {
  describe('removing an admin', () => {
    it('removes the user and says goodbye', async () => {
      const { timeline, sayGoodbye, users } = setUp();
      expect((await timeline.apply(RemoveAdmin, ada.id)).result).toEqual({ id: ada.id });
      expect(users()).toEqual([bob]);
      expect(sayGoodbye.mock.calls).toEqual([[ada, expect.any(String)]]);
    });

    it.each([
      [7, 'no_such_user', 'UserExists'],
      [bob.id, 'not_admin', 'UserIsAdmin'],
    ])('rejects the id %i as %s, and sends nothing', async (id, code, filter) => {
      const { timeline, sayGoodbye, users } = setUp();
      expect(await rejection(timeline.apply(RemoveAdmin, id))).toMatchObject({ code, filter });
      expect(users()).toEqual([ada, bob]);
      expect(sayGoodbye).not.toHaveBeenCalled();
    });
  });

  describe('changing a privilege', () => {
    it('refuses, from inside the action, to demote the last admin', async () => {
      const { timeline, users } = setUp();
      const demotion = timeline.apply(ChangePrivilege, { userId: ada.id, privilege: 'member' });
      expect(await rejection(demotion)).toMatchObject({ code: 'last_admin' });
      expect(users()).toEqual([ada, bob]);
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
      expect(await rejection(timeline.apply(rename, { ...input, ...change }))).toMatchObject({ code });
      expect(users()).toEqual([ada, bob]);
    });
  });
});
