import {
  action,
  ApplicationExistsError,
  ApplicationNotFoundError,
  GraphMismatchError,
  MemoryStore,
  Stategate,
} from 'stategate';
import { add, count, countTo, graphOf } from '../support/graphs';
import { deferred, failure } from '../support/helpers';

const Counter = countTo(5000).toGraph('counter');

it('starts and resumes without running anything', async () => {
  const gate = new Stategate();
  const app = await gate.start(Counter, { id: 'a', state: { extra: true } });
  expect([app.id, app.state.getAll()]).toEqual(['a', { n: 0, extra: true }]);
  await app.run({ maxSteps: 2345 });
  const again = await gate.resume(Counter, 'a');
  expect([again.state.get('n'), again.next, again.sequence]).toEqual([2345, 'count', 2345]);
});

it('catches up with another instance before it runs, however far behind', async () => {
  const gate = new Stategate();
  const first = await gate.start(Counter, { id: 'a' });
  const second = await gate.resume(Counter, 'a');
  await first.step();
  expect((await second.step()).state.get('n')).toBe(2);
  await first.run({ maxSteps: 3000 });
  expect((await second.step()).state.get('n')).toBe(3003);
});

it('lets one instance run at a time', async () => {
  const blocker = deferred();
  const effect = jest.fn(() => blocker.promise);
  const Slow = graphOf({ slow: action({}, (state) => effect().then(() => state)) }).toGraph('slow');
  const gate = new Stategate();
  const call = (await gate.start(Slow, { id: 'a' })).run();
  expect((await failure((await gate.resume(Slow, 'a')).run())).code).toBe('conflict');
  blocker.resolve();
  await call;
  expect(effect).toHaveBeenCalledTimes(1);
});

it('names what is wrong with an id, and leaves the data alone', async () => {
  const gate = new Stategate();
  await (await gate.start(Counter, { id: 'a' })).step();
  expect(await failure(gate.start(Counter, { id: 'a' }))).toBeInstanceOf(ApplicationExistsError);
  expect(await failure(gate.resume(Counter, 'b'))).toBeInstanceOf(ApplicationNotFoundError);
  expect(await failure(gate.resume(countTo(1).toGraph('other'), 'a'))).toBeInstanceOf(GraphMismatchError);
  expect((await gate.resume(Counter, 'a')).state.get('n')).toBe(1);
});

it('keeps tenants apart', async () => {
  const gate = new Stategate();
  await (await gate.start(Counter, { id: 'a', tenant: 'x' })).step();
  await gate.start(Counter, { id: 'a', tenant: 'y' });
  expect((await gate.resume(Counter, 'a', { tenant: 'y' })).state.get('n')).toBe(0);
  expect(await failure(gate.resume(Counter, 'a'))).toBeInstanceOf(ApplicationNotFoundError);
});

it.each([
  ['', 'invalid_argument'],
  [7, 'invalid_argument'],
  ['a\0', 'invalid_argument'],
  ['\ud800', 'invalid_argument'],
  ['x'.repeat(256), 'limit_exceeded'],
])('refuses id %#', async (id: any, code) => {
  expect((await failure(new Stategate().start(Counter, { id }))).code).toBe(code);
});

it('knows actions by their key, so a build with other class names resumes', async () => {
  const store = new MemoryStore();
  const build = () =>
    graphOf({ first: action({ writes: ['n'] }, (state) => state.update({ n: 1 })), add }, [
      ['first', 'add'],
    ]).toGraph('g');
  await (await new Stategate({ store }).start(build(), { id: 'a' })).run();
  const again = await new Stategate({ store }).resume(build(), 'a');
  expect([again.status, (await again.run({ input: 2 })).state.get('n')]).toEqual(['waiting', 3]);
});

it('refuses two graphs with one name', () => {
  const gate = new Stategate();
  gate.describe(Counter);
  expect(() => gate.describe(graphOf({ count }).toGraph('counter'))).toThrow(
    /Two graphs are named "counter"/,
  );
});
