// The samples as their callers see them.
import { expectTypeOf } from 'expect-type';
import { type ActionInput, actionsOf, Chain, command, Stategate } from 'stategate';
import { ChatGraph } from './samples/chat/chat-graph';
import { buildCounter } from './samples/counter-graph/counter-graph';
import { Add, SetCount } from './samples/counter/actions';
import type { Counter } from './samples/counter/bounds';
import { OrderGraph } from './samples/order-fulfilment/order-graph';
import { erase, insert } from './samples/text-editor/actions';
import { FineGraph } from './samples/traffic-fines/fine/fine-graph';
import { ChangePrivilege } from './samples/user-admin/change-privilege';
import { RemoveAdmin } from './samples/user-admin/remove-admin';
import { RenameService } from './samples/user-admin/rename-user';
import type { Users } from './samples/user-admin/users';

const gate = new Stategate();

export async function order() {
  const app = await gate.start(OrderGraph);
  await app.run({ action: 'place', input: { sku: 'lamp', quantity: 1, unitCents: 5 } });
  await app.run({ action: 'approve', input: { limitCents: 5 } });
  // error: 'managerId' does not exist
  await app.run({ action: 'approve', input: { limitCents: 5, managerId: 'forged' } });
  const checked = await app.validate('approve', { limitCents: 5 });
  if (checked.ok) expectTypeOf(checked.value.value.managerId).toBeString();
  else
    expectTypeOf(checked.error.code).toEqualTypeOf<
      'not_a_manager' | 'over_limit' | 'invalid_input' | 'action_not_available'
    >();
}

export async function userAdmin() {
  const users = gate.timeline<Users>({ state: { users: new Map() } });
  expectTypeOf((await users.apply(RemoveAdmin, 1)).result).toEqualTypeOf<{ id: number }>();
  await users.apply(ChangePrivilege, { userId: 1, privilege: 'member' });
  const { renameByField, renameBySplit } = actionsOf(RenameService);
  for (const rename of [renameByField, renameBySplit])
    await users.apply(rename, { userId: 1, username: 'a', newName: 'b' });
  expectTypeOf<keyof ActionInput<typeof ChangePrivilege>>().toEqualTypeOf<'userId' | 'privilege'>();
}

export async function fines() {
  const fine = await gate.start(FineGraph);
  await fine.run({ action: 'Create Fine', input: { cents: 100 } });
  await fine.run({ action: 'Payment', input: { cents: 100 } });
  await fine.run({ action: 'Send for Credit Collection' });
  await fine.run({ action: 'Appeal to Judge' });
}

export async function chat() {
  const app = await gate.start(ChatGraph);
  for await (const chunk of app.stream({ input: { text: 'Hello' } })) expectTypeOf(chunk).toBeString();
  const last = await app.run({ action: 'close' });
  if (last.action === 'close') expectTypeOf(last.result).toEqualTypeOf<number | undefined>();
}

export async function counters(state: Counter) {
  await gate.timeline({ state }).applyChain(new Chain<Counter>([command(Add, 1), command(SetCount, 2)]));
  const draft = gate.timeline({ state: { text: '' } });
  await draft.apply(insert, { at: 0, text: 'a' });
  await draft.apply(erase, { at: 0, length: 1 });
  expectTypeOf(buildCounter().runSync().state.get('counter')).toBeNumber();
}
