import {
  action,
  ActionNotAvailableError,
  expr,
  Filter,
  ok,
  onRequest,
  reject,
  StaleValidationError,
  when,
} from 'stategate';
import { add, count, countTo, graphOf, idle } from '../support/graphs';
import { heapGrowth } from '../support/heap';
import { failure, pause, recordingLogger, rejection } from '../support/helpers';

const brief = ({ status, action, result, state }) => [status, action, result, state.get('n')];

describe.each([
  ['async', ''],
  ['sync', 'Sync'],
])('%s', (_, form) => {
  const run = async (app, options?) => brief(await app[`run${form}`](options));
  const step = async (app, options?) => brief(await app[`step${form}`](options));

  it('runs to the end, and then runs nothing', async () => {
    const app = countTo(3).build();
    expect([app.status, app.next]).toEqual(['ready', 'count']);
    expect(await step(app)).toEqual(['ready', 'count', undefined, 1]);
    expect(await run(app)).toEqual(['done', 'done', { n: 3 }, 3]);
    expect(await run(app)).toEqual(['done', null, undefined, 3]);
    expect([app.status, app.next, app.available()]).toEqual(['done', null, []]);
  });

  it('yields each step and returns the final one', async () => {
    const app = countTo(2).build();
    const steps = app[`iterate${form}`]({ haltBefore: ['done'] });
    const seen = [await steps.next(), await steps.next(), await steps.next()];
    expect(seen.map(({ done, value }) => [done, ...brief(value)])).toEqual([
      [false, 'ready', 'count', undefined, 1],
      [false, 'halted', 'count', undefined, 2],
      [true, 'halted', 'done', undefined, 2],
    ]);
  });

  it('halts by name or tag, with haltBefore first but never before the first action', async () => {
    const app = countTo(3).build();
    expect(await run(app, { haltAfter: 'work' })).toEqual(['halted', 'count', undefined, 1]);
    expect(await run(app, { haltBefore: ['work'] })).toEqual(['halted', 'count', undefined, 2]);
    expect(await run(app, { haltBefore: ['done'], haltAfter: ['count'] })).toEqual([
      'halted',
      'done',
      undefined,
      3,
    ]);
    expect(app.status).toBe('halted');
  });

  it('stops at maxSteps', async () => {
    expect(await run(countTo(9).build(), { maxSteps: 4 })).toEqual(['ready', 'count', undefined, 4]);
  });

  it('gives input to the first action only, and waits for more', async () => {
    const app = graphOf({ add, count }, [
      ['add', 'count'],
      ['count', 'add'],
    ]).build();
    expect(await run(app)).toEqual(['waiting', null, undefined, 0]);
    expect(await run(app, { input: 0 })).toEqual(['waiting', 'count', undefined, 1]);
    expect(await run(app, { input: 5, haltBefore: ['add'] })).toEqual(['halted', 'add', undefined, 7]);
    expect([app.status, app.next]).toEqual(['waiting', 'add']);
  });

  it('takes onRequest only when it is named and open', async () => {
    const app = graphOf({ count, add, idle }, [
      [['count', 'add'], 'add', onRequest()],
      ['add', 'idle', onRequest(expr('n > 5'))],
    ]).build();
    expect(await run(app)).toEqual(['waiting', 'count', undefined, 1]);
    await step(app, { action: 'add', input: 1 });
    expect([app.next, app.available()]).toEqual([null, ['add']]);
    for (const options of [{ action: 'idle' }, { action: 'nobody' }, { input: 1 }]) {
      expect(await failure(step(app, options))).toBeInstanceOf(ActionNotAvailableError);
    }
    expect((await rejection(step(app, { action: 'add' }))).message).toMatch(/required/);
    await step(app, { action: 'add', input: 9 });
    expect(await step(app, { action: 'idle' })).toEqual(['done', 'idle', undefined, 11]);
  });

  it("fails when an automatic action is rejected or throws, retries when asked, and ignores a caller's bad input", async () => {
    let mood = 'reject';
    @Filter()
    class Moody {
      filter() {
        if (mood === 'throw') throw new Error('boom');
        return mood === 'reject' ? reject('no', 'No') : ok();
      }
    }
    const app = graphOf({ add, moody: action({ filters: [Moody] }, (state) => state) }, [
      ['add', 'moody'],
    ]).build();
    await rejection(run(app, { input: 'one' }));
    expect(app.status).toBe('waiting');
    await rejection(run(app, { input: 1 }));
    expect([app.status, app.next, app.state.get('n')]).toEqual(['failed', 'moody', 1]);
    mood = 'throw';
    expect((await failure(run(app))).cause.message).toBe('boom');
    mood = 'fine';
    expect(await run(app)).toEqual(['done', 'moody', undefined, 1]);
  });

  it('warns when it is stuck, or ends without its halts', async () => {
    const logger = recordingLogger();
    expect(
      (await run(graphOf({ count, idle }, [['count', 'idle', when({ n: 5 })]]).build({ logger })))[0],
    ).toBe('stuck');
    await run(graphOf({ count, idle }, [['count', 'idle']]).build({ logger }), { haltBefore: ['count'] });
    await run(countTo(1).build({ logger }));
    expect(logger.warnings).toEqual([
      expect.stringMatching(/stuck.*"count"/),
      expect.stringMatching(/without meeting the halts/),
    ]);
  });

  it.each([
    [{ haltAfter: ['dnoe'] }, /Did you mean "done"/],
    [{ inputs: 1 }, /Did you mean "input"/],
    [{ nonsense: 1 }, /It takes: signal, /],
    [{ maxSteps: -1 }, /whole number/],
    [5, /object of options/],
  ])('refuses the options %j before it runs', async (options, message) => {
    const app = countTo(1).build();
    expect((await failure(run(app, options))).message).toMatch(message);
    expect(app.sequence).toBe(0);
  });
});

describe('a sync call', () => {
  it('refuses an async action before calling it', async () => {
    const effect = jest.fn();
    const app = graphOf({ slow: action({}, async (state) => (effect(), state)) }).build();
    expect((await failure(() => app.runSync())).message).toMatch(/"slow" is asynchronous/);
    expect(effect).not.toHaveBeenCalled();
    expect((await app.run()).status).toBe('done');
  });

  it('leaves the step uncommitted when a promise turns up', async () => {
    const app = graphOf({ sly: action({}, () => Promise.reject(new Error('unhandled?'))) }).build();
    expect((await failure(() => app.stepSync())).code).toBe('async_in_sync_call');
    expect([app.status, app.sequence]).toEqual(['ready', 0]);
  });

  it('cannot be made from inside a step, or while an async call is under way', async () => {
    const app = graphOf({ nested: action({}, (state) => (app.stepSync(), state)) }).build();
    expect((await failure(() => app.stepSync())).code).toBe('reentrant_call');
    const busy = graphOf({ slow: action({}, (state) => pause().then(() => state)) }).build();
    const call = busy.step();
    expect((await failure(() => busy.stepSync())).code).toBe('async_in_sync_call');
    await call;
  });
});

it('validates without running', async () => {
  const app = graphOf({ add, count }, [
    ['add', 'add'],
    ['add', 'count', onRequest()],
  ]).build();
  expect(await app.validate('count')).toMatchObject({ error: { code: 'action_not_available' } });
  expect(await app.validate('add', 'x')).toMatchObject({ error: { code: 'invalid_input' } });
  const [first, second]: any = [await app.validate('add', 2), await app.validate('add', 3)];
  expect(brief(await first.value.execute())).toEqual(['waiting', 'add', undefined, 2]);
  expect(await failure(second.value.execute())).toBeInstanceOf(StaleValidationError);
});

it('loops in flat memory', async () => {
  const app = graphOf({ count }, [['count', 'count']]).build();
  expect(await heapGrowth(() => app.runSync({ maxSteps: 100_000 }))).toBeLessThan(1);
  expect(app.state.get('n')).toBe(200_000);
});
