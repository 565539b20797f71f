import { and, expr, not, onRequest, or, otherwise, when } from 'stategate';
import { count, graphOf, idle } from '../support/graphs';
import { failure, recordingLogger } from '../support/helpers';

const state = {
  n: 2,
  zero: 0,
  text: '2',
  none: null,
  list: [1, { a: 2 }],
  user: { name: 'ada', age: 36 },
  map: new Map([
    ['a', 1],
    ['b', 2],
  ]),
  at: new Date(5),
};

function holds(condition: unknown, limits = {}): boolean {
  const app = graphOf({ idle, yes: idle }, [['idle', 'yes', condition]], state).build({
    logger: recordingLogger(),
    limits,
  });
  return app.runSync().action === 'yes';
}

it.each([
  [when({ n: 2, none: null, zero: 0 }), true],
  [when({ n: 2, zero: false }), false],
  [when({ text: 2 }), false],
  [when({ list: [1, { a: 2 }], user: { age: 36, name: 'ada' }, at: new Date(5) }), true],
  [when({ user: { name: 'ada' } }), false],
  [
    when({
      map: new Map([
        ['b', 2],
        ['a', 1],
      ]),
    }),
    true,
  ],
  [when({ absent: null }), false],
  [and(when({ n: 2 }), (s: any) => s.get('zero') === 0, otherwise), true],
  [and(when({ n: 2 }), expr('zero')), false],
  [or(expr('zero'), not(when({ n: 3 }))), true],
  [or(), false],
])('evaluates condition %#', (condition, expected) => {
  expect(holds(condition)).toBe(expected);
});

it.each([
  ['1 + n * 3 == 7 && (1 + n) * 3 == 9', true],
  ['7 % n - 1 / n === 0.5', true],
  ['n == text', false],
  ['n != text && zero != false && none != undefined', true],
  ['-n < zero && !zero', true],
  ['user.name == "ada" && user["age"] >= 36 && list[1].a == n', true],
  ['list.length == 2 && map.size == 2 && text.length == 1', true],
  ['none.anything.deeper == undefined && absent == undefined', true],
  ['(none ?? 5) == 5 && (zero ?? 5) == 0', true],
  ['n > 1 ? zero : true', false],
  ['process || globalThis || user.toString || user["constructor"] || list["__proto__"]', false],
])('evaluates %s', (source, expected) => {
  expect(holds(expr(source))).toBe(expected);
});

it.each([
  '',
  'n <',
  'n = 1',
  'n and zero',
  'n; zero',
  'f(n)',
  'list.includes(1)',
  'this',
  'n & 1',
  'user.constructor',
  '[1]',
  '('.repeat(2000) + 'n',
  '!'.repeat(4000) + 'n',
])('refuses the expression %# when the graph is built', (source) => {
  expect(() => holds(expr(source))).toThrow(/In transition 1: The expression .* is not valid/);
});

it('limits the length of an expression', () => {
  const long = expr('n'.padEnd(4097));
  expect(() => holds(long)).toThrow(/longer than 4096/);
  expect(holds(long, { expressionLength: 5000 })).toBe(true);
});

it('never counts a promise as true', async () => {
  expect(() => holds(async () => true)).toThrow(/must be synchronous/);
  for (const condition of [
    () => Promise.resolve(true),
    not((() => Promise.reject(new Error('no'))) as any),
  ]) {
    expect(await failure(() => holds(condition))).toMatchObject({ code: 'invalid_return' });
  }
});

it('keeps the step before a condition that throws', async () => {
  const app = graphOf({ count, idle }, [['count', 'idle', (s) => s.get('a').b]]).build();
  expect((await failure(app.run())).message).toMatch(/A condition after "count" threw/);
  expect([app.status, app.state.get('n')]).toEqual(['failed', 1]);
});

it('refuses a trigger inside a combination, or one that was not called', () => {
  expect(() => holds(and(onRequest() as any))).toThrow(/whole condition/);
  expect(() => holds(onRequest)).toThrow(/Call it: onRequest\(\)/);
});
