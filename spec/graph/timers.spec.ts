import { action, after, expr, onRequest, Stategate } from 'stategate';
import { manualClock } from '../support/clock';
import { add, count, countTo, graphOf, idle } from '../support/graphs';
import { deferred, failure, pause, recordingLogger } from '../support/helpers';
import { describeEachStore } from '../support/stores';

describeEachStore('timers', (open) => {
  const expired = jest.fn((state) => state);
  const deadline = (ms: number) =>
    graphOf({ count, approve: add, cancel: idle, expire: action({}, expired) }, [
      ['count', 'approve'],
      ['count', 'cancel', onRequest()],
      ['count', 'expire', after(ms)],
    ]).toGraph('g');
  const G = deadline(1000);
  let clock: ReturnType<typeof manualClock>;
  let logger: ReturnType<typeof recordingLogger>;
  /** A new gate each time, as after a restart. */
  const gate = () => new Stategate({ store: open(), clock, logger });
  const tick = (graph = G) =>
    gate()
      .scheduler({ graphs: [graph] })
      .tick();
  async function waiting(id = 'a') {
    const app = await gate().start(G, { id });
    await app.run();
    return app;
  }
  beforeEach(() => {
    [clock, logger] = [manualClock(), recordingLogger()];
    expired.mockClear();
  });

  it('fire once, after a restart, however many schedulers look', async () => {
    await waiting();
    expect(await gate().find('a')).toMatchObject({ status: 'waiting', wakeAt: clock.time + 1000 });
    clock.time += 999;
    expect(await tick()).toBe(0);
    clock.time += 1;
    await Promise.all([tick(), tick(), tick()]);
    expect([await tick(), expired.mock.calls.length, logger.errors]).toEqual([0, 1, []]);
    expect(await gate().find('a')).toMatchObject({ status: 'done', action: 'expire', wakeAt: null });
  });

  it('never fire after another transition was taken', async () => {
    const stale = await waiting();
    await (await gate().resume(G, 'a')).run({ input: 1 });
    clock.time += 5000;
    await tick();
    await stale.run();
    expect(expired).not.toHaveBeenCalled();
  });

  it('beat a late request, and fire on an explicit call too', async () => {
    const app = await waiting();
    expect(app.available()).toEqual(['approve', 'cancel']);
    clock.time += 1000;
    expect([app.status, app.available()]).toEqual(['ready', ['expire']]);
    for (const late of [{ input: 1 }, { action: 'approve', input: 1 }, { action: 'cancel' }])
      expect((await failure(app.run(late))).code).toBe('action_not_available');
    expect((await app.run()).action).toBe('expire');
  });

  it('outlast a halt', async () => {
    await (await gate().start(G, { id: 'a' })).run({ haltBefore: 'approve' });
    clock.time += 1000;
    await tick();
    expect(expired).toHaveBeenCalledTimes(1);
  });

  it('do not run again what was just undone', async () => {
    const Counter = countTo(2).toGraph('counter');
    const app = await gate().start(Counter, { id: 'a' });
    await app.run({ maxSteps: 2 });
    await app.undo(2);
    await app.redo();
    expect([await tick(Counter), app.status]).toEqual([0, 'ready']);
    await app.redo();
    expect([await tick(Counter), (await gate().find('a'))!.status]).toEqual([1, 'done']);
  });

  it('are not restarted by a rejected input, but are by an undo', async () => {
    const app = await waiting();
    clock.time += 600;
    await failure(app.run({ input: 'x', idempotencyKey: 'k' }));
    expect((await gate().find('a'))!.wakeAt).toBe(clock.time + 400);
    await app.run({ input: 1 });
    await app.undo();
    expect((await gate().find('a'))!.wakeAt).toBe(clock.time + 1000);
  });

  it('take the soonest whose condition holds, and can loop', async () => {
    const Reminders = graphOf({ count, idle }, [
      ['count', 'idle', after(500)],
      ['count', 'count', after(100, expr('n < 3'))],
    ]).toGraph('r');
    await gate().start(Reminders, { id: 'a' });
    const waits: number[] = [];
    for (
      let record;
      await tick(Reminders), (record = (await gate().find('a'))!).wakeAt !== null;
      clock.time = record.wakeAt
    )
      waits.push(record.wakeAt - clock.time);
    expect(waits).toEqual([100, 100, 500]);
  });

  it('follow a graph whose delay has grown', async () => {
    await waiting();
    clock.time += 1000;
    expect([await tick(deadline(5000)), await tick(deadline(5000)), expired.mock.calls.length]).toEqual([
      1, 0, 0,
    ]);
    expect((await gate().find('a'))!.wakeAt).toBe(clock.time + 4000);
  });

  it('leave halted and failed applications, and other graphs, alone', async () => {
    const Counter = countTo(3).toGraph('counter');
    await (await gate().start(Counter, { id: 'halted' })).run({ haltAfter: 'count' });
    await waiting('failing');
    await waiting('fine');
    await gate().start(countTo(3).toGraph('other'), { id: 'other' });
    expired.mockImplementationOnce(() => Promise.reject(new Error('boom')));
    clock.time += 1000;
    const both = gate();
    const scheduler = both.scheduler({ graphs: [G, Counter], concurrency: 1 });
    await scheduler.tick();
    await scheduler.tick();
    for (const id of ['halted', 'failing']) await both.advance(id);
    expect((await both.list()).items.map(({ id, status }) => `${id} ${status}`)).toEqual([
      'other ready',
      'fine done',
      'failing failed',
      'halted halted',
    ]);
    expect(logger.errors).toHaveLength(1);
  });
});

it('polls in the background, shares its time with an endless loop, and stops between steps', async () => {
  const [entered, proceed] = [deferred(), deferred()];
  const slow = action({}, (state) => (entered.resolve(), proceed.promise.then(() => state)));
  const Timed = graphOf({ idle, slow, count }, [
    ['idle', 'slow', after(5)],
    ['slow', 'count'],
  ]).toGraph('timed');
  const Endless = graphOf({ count }, [['count', 'count']]).toGraph('endless');
  const gate = new Stategate();
  await gate.start(Endless);
  await gate.start(Timed, { id: 'a' });
  const scheduler = gate.scheduler({ graphs: [Timed, Endless], intervalMs: 2, concurrency: 1 }).start();
  await entered.promise;
  const stopped = scheduler.stop();
  await pause();
  proceed.resolve();
  await stopped;
  expect(await gate.find('a')).toMatchObject({ action: 'slow', status: 'ready' });
});

it('announces what is due', async () => {
  const clock = manualClock();
  const gate = new Stategate({ clock });
  const due: unknown[] = [];
  gate.onDue(({ id, wakeAt }) => due.push([id, wakeAt]));
  const app = await gate.start(
    graphOf({ count, add, idle }, [
      ['count', 'add'],
      ['count', 'idle', after(7)],
    ]).toGraph('g'),
    { id: 'a' },
  );
  await app.run();
  await app.run({ input: 1 });
  expect(due).toEqual([
    ['a', 0],
    ['a', clock.time + 7],
  ]);
});

it.each([
  [after(-1), /number of milliseconds/],
  [after(NaN), /number of milliseconds/],
  [after(5), /"add" needs input/],
])('refuses timer %#', (timer, message) => {
  expect(() => graphOf({ count, add }, [['count', 'add', timer]]).build()).toThrow(message);
});
