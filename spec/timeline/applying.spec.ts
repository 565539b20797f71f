import { IsInt } from 'class-validator';
import { Action, action, FaultError, StaleValidationError, Stategate, unchecked } from 'stategate';
import { deferred, failure, pause, rejection } from '../support/helpers';
import { UserExists, UserIsAdmin, users } from '../support/users';

const ran = jest.fn();
@Action({ name: 'removeAdmin', input: Number, filters: [UserExists, UserIsAdmin], writes: ['users'] })
class RemoveAdmin {
  run(_, { admin }) {
    ran();
    return admin.id;
  }
  update(id, state) {
    return state.remove('users', id);
  }
}
const log = action({ input: unchecked<any>(), writes: ['log'] }, async (state, item) => {
  await pause();
  return state.append({ log: item });
});
const open = () => new Stategate().timeline<any>({ state: users });

beforeEach(() => ran.mockClear());

it('runs nothing for a rejected input', async () => {
  const timeline = open();
  expect((await rejection(timeline.apply(RemoveAdmin as any, 1))).code).toBe('not_admin');
  expect(ran).not.toHaveBeenCalled();
  expect(timeline.state).toEqual(users);
});

it('changes nothing when an action throws, and works afterwards', async () => {
  const timeline = open();
  const error = await failure(
    timeline.apply(action({ writes: ['n'] }, (state) => state.update({ n: 1 }).get('n')!['a']['b'])),
  );
  expect(error).toBeInstanceOf(FaultError);
  expect((await timeline.apply(log, 1)).state.keys()).toEqual(['users', 'log']);
});

it('queues calls in order, each with its input as it was at the call', async () => {
  const timeline = open();
  const input = { items: [0] };
  const calls = [1, 2, 3].map((n) => ((input.items[0] = n), timeline.apply(log, input)));
  input.items[0] = 99;
  await Promise.all(calls);
  expect(timeline.state.get('log')).toEqual([{ items: [1] }, { items: [2] }, { items: [3] }]);
});

it('lets a queued call leave when it is aborted', async () => {
  const timeline = open();
  const blocker = deferred();
  const first = timeline.apply(action({}, (state) => blocker.promise.then(() => state)));
  const controller = new AbortController();
  const second = timeline.apply(log, 'second', { signal: controller.signal });
  const third = timeline.apply(log, 'third');
  controller.abort();
  expect((await failure(second)).code).toBe('aborted');
  blocker.resolve();
  await Promise.all([first, third]);
  expect(timeline.state.get('log')).toEqual(['third']);
});

it('throws on a call from inside its own step, but not on one scheduled for later', async () => {
  const timeline = open();
  const inside = action({}, async (state) => {
    await pause();
    await timeline.apply(log, 1);
    return state;
  });
  expect((await failure(timeline.apply(inside))).code).toBe('reentrant_call');
  let later;
  await timeline.apply(action({}, (state) => ((later = pause().then(() => timeline.apply(log, 2))), state)));
  await Promise.all([timeline.apply(log, 1), later]);
  expect(timeline.state.get('log')).toEqual([1, 2]);
});

describe('validate', () => {
  it('returns a rejection instead of throwing', async () => {
    expect(await open().validate(RemoveAdmin as any, 9)).toMatchObject({
      ok: false,
      error: { code: 'no_such_user' },
    });
  });

  it('runs the action on execute(), once', async () => {
    const timeline = open();
    const { value }: any = await timeline.validate(RemoveAdmin as any, 0);
    expect(ran).not.toHaveBeenCalled();
    const [first, second] = await Promise.allSettled([value.execute(), value.execute()]);
    expect(first).toMatchObject({ value: { result: 0 } });
    expect(second).toMatchObject({ reason: expect.any(StaleValidationError) });
    expect(ran).toHaveBeenCalledTimes(1);
  });

  it('goes stale after another change, even one that is still queued', async () => {
    const timeline = open();
    const { value }: any = await timeline.validate(RemoveAdmin as any, 0);
    void timeline.apply(log, 1);
    expect(await failure(value.execute())).toBeInstanceOf(StaleValidationError);
    expect(ran).not.toHaveBeenCalled();
  });

  it('stays fresh after a rejected call', async () => {
    const timeline = open();
    const { value }: any = await timeline.validate(RemoveAdmin as any, 0);
    await rejection(timeline.apply(RemoveAdmin as any, 9));
    expect((await value.execute()).state.get('users').size).toBe(1);
  });
});

it('takes a DTO instance as it was at the call', async () => {
  class Item {
    @IsInt() n!: number;
  }
  const keep = action({ input: Item, writes: ['log'] }, async (state, { n }) => state.append({ log: n }));
  const timeline = open();
  const item = new Item();
  await Promise.all([1, 2, 3].map((n) => timeline.apply(keep, Object.assign(item, { n }))));
  expect(timeline.state.get('log')).toEqual([1, 2, 3]);
});

it('records a result whose entities all refer to each other', async () => {
  const people = Array.from({ length: 40 }, () => ({ friends: [] as unknown[] }));
  for (const person of people) person.friends = people.filter((other) => other !== person);
  expect((await open().apply(action({}, (state) => ({ result: people[0], state })))).result).toBe(people[0]);
});
