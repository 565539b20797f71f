import {
  action,
  MemoryStore,
  onError,
  onRequest,
  otherwise,
  reject,
  RejectedError,
  Stategate,
} from 'stategate';
import { add, count, graphOf, idle } from '../support/graphs';
import { failure, rejection } from '../support/helpers';

class Declined extends Error {
  code = 'E_DECLINED';
}
const throwing = (error: unknown, options = {}) =>
  action(options, () => {
    throw error;
  });
const handle = action({}, (state, _, { error }) => ({ result: error, state }));

it.each(['run', 'step', 'runSync'])(
  '%s goes on to the first route that matches, which sees the error',
  async (method) => {
    const error = new Declined('no funds');
    const transitions = [
      ['pay', 'idle', onError(TypeError)],
      ['pay', 'handle', onError(Declined)],
      ['pay', 'count', onError()],
    ];
    const app = graphOf({ pay: throwing(error), idle, handle, count }, transitions).build();
    const { status, action, result } = await app[method]();
    expect([status, action]).toEqual(['done', 'handle']);
    expect(result).toBe(error);
  },
);

it('routes after the retries, and only the target sees the error', async () => {
  const run = jest.fn(() => Promise.reject(new Error('down')));
  const actions = { pay: action({ retry: { attempts: 3, delayMs: 0 } }, run), handle, later: handle };
  const { result } = await graphOf(actions, [
    ['pay', 'handle', onError()],
    ['handle', 'later'],
  ])
    .build()
    .run();
  expect([run.mock.calls.length, result]).toEqual([3, undefined]);
});

it('is done, not stuck, when only onError leaves the last action', () => {
  expect(
    graphOf({ count, handle }, [['count', 'handle', onError()]])
      .build()
      .runSync().status,
  ).toBe('done');
});

it('never routes a rejection, an abort or an error of another class', async () => {
  const controller = new AbortController();
  const build = (pay, errorClass: any = Error) =>
    graphOf({ pay, handle }, [['pay', 'handle', onError(errorClass)]]).build();
  await rejection(build(throwing(new RejectedError(reject('no', 'No').error))).run());
  expect(
    (
      await failure(
        build(action({}, (state) => (controller.abort(), state))).run({ signal: controller.signal }),
      )
    ).code,
  ).toBe('aborted');
  expect((await failure(build(throwing(new Error('other')), Declined).run())).code).toBe('fault');
});

it('keeps the route across a restart, and takes it back with undo', async () => {
  const store = new MemoryStore();
  const actions = { count, pay: throwing(new Declined('no funds'), { input: Number }), handle };
  const G = graphOf(actions, [
    ['count', 'pay', onRequest()],
    ['pay', 'handle', onError()],
  ]).toGraph('g');
  const app = await new Stategate({ store }).start(G, { id: 'a' });
  await app.run();
  expect(await app.run({ action: 'pay', input: 1, haltBefore: 'handle' })).toMatchObject({
    status: 'halted',
    action: 'handle',
  });
  const again = await new Stategate({ store }).resume(G, 'a');
  expect(again.available()).toEqual(['handle']);
  expect((await again.run()).result).toMatchObject({
    name: 'Declined',
    message: 'no funds',
    code: 'E_DECLINED',
  });
  await again.undo();
  expect(again.next).toBe('handle');
});

it('waits at a handler that needs input, without handing it the failed input', async () => {
  const app = graphOf({ pay: throwing(new Error('x'), { input: Number }), add }, [
    ['pay', 'add', onError()],
  ]).build();
  const send = () => app.run({ input: 5, idempotencyKey: 'k' });
  for (const answer of [await send(), await send()])
    expect([answer.status, answer.state.get('n')]).toEqual(['waiting', 0]);
});

it('bounds a loop of failures by maxSteps', async () => {
  const app = graphOf({ pay: throwing(new Error('x')), idle }, [
    ['pay', 'pay', onError()],
    ['pay', 'idle', otherwise],
  ]).build();
  expect(await app.step()).toMatchObject({ status: 'ready', action: null });
});

it('refuses an error class that an import cycle left undefined', () => {
  expect(() => graphOf({ idle }, [['idle', 'idle', onError(undefined)]]).build()).toThrow(/import cycle/);
});

it("treats the abort of another application that the action called as the action's own error", async () => {
  const nested = action({}, (state) =>
    graphOf({ idle })
      .build()
      .run({ signal: AbortSignal.abort() })
      .then(() => state),
  );
  expect(
    (
      await graphOf({ nested, handle }, [['nested', 'handle', onError()]])
        .build()
        .run()
    ).result,
  ).toMatchObject({ code: 'aborted' });
});

it('shows the error again to a handler that redo runs', async () => {
  const seen: any[] = [];
  const undoable = action({ compensate() {} }, (state, _, { error }) => (seen.push(error), state));
  const app = graphOf({ pay: throwing(new Error('x')), undoable }, [['pay', 'undoable', onError()]]).build();
  await app.run();
  await app.undo();
  await app.redo();
  expect(seen.map(({ message }) => message)).toEqual(['x', 'x']);
});
