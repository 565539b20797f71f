import { inject } from 'inversify';
import {
  Action,
  action,
  after,
  Chain,
  chain,
  command,
  expr,
  onError,
  onRequest,
  otherwise,
  Stategate,
} from 'stategate';
import { FakeClock, matchers, TransitionCoverage, tryAction, tryFilter } from 'stategate/testing';
import { Add, counter, Note } from '../support/counter';
import { add, count, countTo, graphOf, idle } from '../support/graphs';
import { deferred, failure, pause } from '../support/helpers';
import { ada, UserExists, UserIsAdmin, users } from '../support/users';

expect.extend(matchers);

describe('trying one piece', () => {
  @Action({ input: Number, filters: [UserExists], writes: ['users'] })
  class Dismiss {
    constructor(@inject('mailer') readonly mailer) {}
    run(_, user, { caller }) {
      this.mailer.send(user.name, caller);
      return user.id;
    }
    update(id, state) {
      return state.remove('users', id);
    }
  }

  it('runs an action with fake services', async () => {
    const send = jest.fn();
    const situation = { state: users, services: [['mailer', { send }]] as const, caller: 'boss' };
    const outcome: any = await tryAction(Dismiss, { ...situation, input: 1 });
    expect([outcome.value.result, outcome.value.state.get('users').size, send.mock.calls]).toEqual([
      1,
      1,
      [['bob', 'boss']],
    ]);
    expect(await tryAction(Dismiss, { ...situation, input: 9 })).toBeRejectedWith('no_such_user');
    expect((await failure(tryAction(Dismiss, { state: users, input: 1 }))).message).toMatch(/injects mailer/);
  });

  it('runs a filter or a chain', async () => {
    expect(await tryFilter(UserExists, { state: users, input: 0 })).toEqual({ ok: true, value: ada });
    expect(await tryFilter(chain(UserExists, UserIsAdmin), { state: users, input: 1 })).toBeRejectedWith(
      'not_admin',
    );
  });
});

describe('matchers', () => {
  const check = (input: number) => tryFilter(UserExists, { state: users, input });

  it('pass and fail, saying what happened', async () => {
    const [accepted, rejected] = [await check(0), await check(9)];
    expect(accepted).toBeAccepted();
    await expect(counter().apply(Add, 5000)).rejects.toBeRejectedWith('too_big');
    expect(() => expect(rejected).toBeAccepted()).toThrow(
      'Received: rejected with "no_such_user" by UserExists: "No user 9"',
    );
    expect(() => expect(rejected).toBeRejectedWith('other')).toThrow('Expected: rejected with "other"');
    expect(() => expect(accepted).toBeRejectedWith('other')).toThrow('Received: accepted');
  });

  it('cannot be passed, even with .not, by a promise or a fault', () => {
    expect(() => expect(check(0)).not.toBeAccepted()).toThrow(/`await`/);
    expect(() => expect(new Error('fault')).not.toBeRejectedWith('x')).toThrow('fault');
  });

  it('compare the path taken', async () => {
    const app = countTo(150).build();
    await app.run();
    await expect(app).toHaveTakenPath([...Array(150).fill('count'), 'done']);
    const timeline = counter();
    await timeline.applyChain(new Chain([command(Add, 1), command(Note)]));
    await expect(expect(timeline).toHaveTakenPath(['add'])).rejects.toThrow('Received: ["add","note"]');
  });
});

describe('FakeClock', () => {
  it('fires retries and timeouts at their times', async () => {
    const clock = new FakeClock(0);
    const times: number[] = [];
    const hang = action(
      { timeout: 1000, retry: { attempts: 3, delayMs: 60_000, maxDelayMs: 999_999 } },
      () => (times.push(clock.now()), deferred<any>().promise),
    );
    const call = failure(tryAction(hang, { state: {}, clock }));
    await clock.advance(60_999);
    expect(times).toEqual([0]);
    await clock.advance(1);
    expect(times).toEqual([0, 61_000]);
    await clock.advance(122_000);
    expect([(await call).code, times.at(-1)]).toEqual(['timeout', 182_000]);
  });

  it('skips the waits between retries, but not to a timeout', async () => {
    const clock = new FakeClock(0);
    const flaky = action(
      { timeout: 1000, retry: { attempts: 3, delayMs: 5000 } },
      async (state, _, { attempt }) => {
        await pause(2);
        if (attempt < 3) throw new Error('again');
        return state;
      },
    );
    expect(await clock.skipWaits(tryAction(flaky, { state: {}, clock }))).toBeAccepted();
    expect(clock.now()).toBe(15_000);
  });

  it("drives a scheduler's polling", async () => {
    const clock = new FakeClock();
    const G = graphOf({ count, idle }, [['count', 'idle', after(5000)]]).toGraph('g');
    const gate = new Stategate({ clock });
    const app = await gate.start(G);
    const scheduler = gate.scheduler({ graphs: [G] }).start();
    await clock.advance(4999);
    await expect(app).toHaveTakenPath(['count']);
    await clock.advance(1);
    await expect(app).toHaveTakenPath(['count', 'idle']);
    await scheduler.stop();
  });
});

it('reports the transitions never taken, telling apart those between the same actions', async () => {
  const coverage = new TransitionCoverage();
  const clock = new FakeClock();
  const boom = action({}, () => Promise.reject(new Error('x')));
  const builder = graphOf({ count, add, boom, idle }, [
    ['count', 'count', expr('n < 0')],
    ['count', 'count', expr('n < 2')],
    ['count', 'add', onRequest()],
    ['count', 'boom', after(1000)],
    ['boom', 'idle', onError()],
    ['add', 'idle', otherwise],
  ]).withHooks(coverage);
  const app = builder.build({ clock });
  await app.run();
  await failure(app.step({ action: 'add', input: 'rejected' }));
  await clock.advance(1000);
  await app.run();
  expect(coverage.report(app.graph).split('\n')).toEqual([
    'application: 3 of 6 transitions taken',
    '  never taken: count → count (n < 0)',
    '  never taken: count → add (on request)',
    '  never taken: add → idle (otherwise)',
  ]);
});
