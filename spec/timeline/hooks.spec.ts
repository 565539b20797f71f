import { inject } from 'inversify';
import { action, Chain, command, reject, RejectedError, Stategate } from 'stategate';
import { Add } from '../support/counter';
import { countTo, graphOf } from '../support/graphs';
import { failure, pause, recordingLogger, rejection } from '../support/helpers';

function tracer(log: string[], name = '') {
  const around = (what: string, next) => {
    log.push(`${name}<${what}`);
    const close = () => void log.push(`${name}${what}>`);
    const done = next();
    return done instanceof Promise ? done.finally(close) : close();
  };
  return {
    beforeCall: ({ method }) => log.push(`${name}beforeCall ${method}`),
    afterCall: (_, error) => log.push(`${name}afterCall ${error?.code ?? 'ok'}`),
    beforeStep: ({ action }) => log.push(`${name}beforeStep ${action}`),
    afterStep: (_, { status }) => log.push(`${name}afterStep ${status}`),
    onRejection: (_, { code }) => log.push(`${name}onRejection ${code}`),
    onError: (_, error) => log.push(`${name}onError ${error.cause.message}`),
    aroundStep: (_, next) => around('step', next),
    aroundFilter: (filter, next) => around(filter.name, next),
  };
}
const counter = (...hooks) =>
  new Stategate({ hooks, logger: recordingLogger() }).timeline<any>({ state: { n: 0 } });

it('nests hooks in order', async () => {
  const log: string[] = [];
  await counter(tracer(log, 'a:'), tracer(log, 'b:')).apply(Add, 1);
  expect(log.join(', ')).toBe(
    'a:beforeCall apply, b:beforeCall apply, a:beforeStep add, b:beforeStep add, a:<step, b:<step, ' +
      'a:<StaysSmall, b:<StaysSmall, b:StaysSmall>, a:StaysSmall>, b:step>, a:step>, ' +
      'b:afterStep committed, a:afterStep committed, b:afterCall ok, a:afterCall ok',
  );
});

it('works the same in a sync call', async () => {
  const [sync, async]: string[][] = [[], []];
  countTo(2).withHooks(tracer(sync!)).build().runSync();
  await countTo(2).withHooks(tracer(async!)).build().run();
  expect(sync!.slice(1)).toEqual(async!.slice(1));
  expect(sync).toHaveLength(14);
});

it('tells of rejections and errors, and ends every step of a failed chain', async () => {
  const log: string[] = [];
  const { aroundStep, aroundFilter, ...plain } = tracer(log);
  const timeline = counter(plain);
  await rejection(timeline.applyChain(new Chain([command(Add, 1), command(Add, 5000)])));
  await failure(timeline.apply(action({ name: 'bad' }, () => Promise.reject(new Error('boom')))));
  expect(log.join(', ')).toBe(
    'beforeCall applyChain, beforeStep add, beforeStep add, onRejection too_big, afterStep failed, afterStep failed, afterCall rejected, ' +
      'beforeCall apply, beforeStep bad, onError boom, afterStep failed, afterCall fault',
  );
});

it('reports an after-step hook that rejects once; the step stands, and later steps and hooks work', async () => {
  const logger = recordingLogger();
  const seen: unknown[] = [];
  const flaky = { afterStep: jest.fn().mockRejectedValueOnce(new Error('hook')) };
  const app = countTo(2)
    .withHooks({ afterStep: ({ sequence }) => seen.push([sequence, app.sequence]) }, flaky)
    .build({ logger });
  expect((await app.run()).status).toBe('done');
  expect(seen).toEqual([
    [1, 1],
    [2, 2],
    [3, 3],
  ]);
  expect([flaky.afterStep.mock.calls.length, logger.errors.map(({ error }) => error.message)]).toEqual([
    3,
    ['hook'],
  ]);
});

it('lets a before hook refuse, and still pairs the hooks that were entered', async () => {
  const log: string[] = [];
  const guard = { beforeStep: () => Promise.reject(new RejectedError(reject('frozen', 'Frozen').error)) };
  const timeline = counter(tracer(log), guard);
  expect((await rejection(timeline.apply(Add, 1))).code).toBe('frozen');
  expect(log).toEqual([
    'beforeCall apply',
    'beforeStep add',
    'onRejection frozen',
    'afterStep failed',
    'afterCall rejected',
  ]);
});

it("makes a hook class for each call, with the call's scope, and shows it redacted input", async () => {
  const seen: unknown[] = [];
  class Audit {
    steps = 0;
    constructor(@inject('user') readonly user) {}
    beforeStep({ input, call }) {
      seen.push([this.user, ++this.steps, input, call.caller]);
    }
  }
  expect(() => new Stategate({ hooks: [Audit] }).timeline({ state: {} })).toThrow(/Audit injects user/);
  const timeline = new Stategate({ hooks: [Audit], scoped: ['user'] }).timeline({ state: {} });
  const login = action({ input: String, redact: true }, (state) => state);
  for (const user of ['ada', 'bob']) await timeline.apply(login, 'secret', { scope: { user }, caller: 7 });
  expect(seen).toEqual([
    ['ada', 1, '[redacted]', 7],
    ['bob', 1, '[redacted]', 7],
  ]);
});

describe('middleware', () => {
  const slow = action({ writes: ['n'] }, (state) => pause().then(() => state.increment({ n: 1 })));

  it('fails the step when its transaction cannot commit', async () => {
    const timeline = counter({
      aroundStep: (_, next) => next().then(() => Promise.reject(new Error('serialization failure'))),
    });
    expect((await failure(timeline.apply(slow))).cause.message).toBe('serialization failure');
    expect(timeline.state.get('n')).toBe(0);
  });

  it('cannot hide a failure, skip the step or run it twice', async () => {
    await rejection(counter({ aroundStep: (_, next) => next().catch(() => 'fine') }).apply(Add, 5000));
    expect((await failure(counter({ aroundStep() {} }).apply(slow))).message).toMatch(/without calling next/);
    expect(
      (await failure(counter({ aroundStep: (_, next) => next().then(next) }).apply(slow))).message,
    ).toMatch(/twice/);
  });

  it('is waited for even if it forgets to wait', async () => {
    expect((await counter({ aroundStep: (_, next) => void next() }).apply(slow)).state.get('n')).toBe(1);
  });

  it('wraps a whole call, commit included', async () => {
    const seen: number[] = [];
    const timeline = counter({ aroundCall: (_, next) => next().then(() => seen.push(timeline.sequence)) });
    await timeline.apply(slow);
    expect(seen).toEqual([1]);
  });

  it('is refused by a sync call before anything runs, if it is async', async () => {
    const app = graphOf({ slow })
      .withHooks({ aroundCall: async (_, next) => next() })
      .build();
    expect([(await failure(() => app.runSync())).message, app.sequence]).toEqual([
      expect.stringMatching(/aroundCall is asynchronous/),
      0,
    ]);
  });
});

it('refuses hooks that would never be called', () => {
  expect(() => counter({ afterstep() {} })).toThrow(/none of the methods/);
});
