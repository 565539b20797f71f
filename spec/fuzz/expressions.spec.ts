import fc from 'fast-check';
import { expr, otherwise } from 'stategate';
import { graphOf, idle } from '../support/graphs';
import { recordingLogger } from '../support/helpers';
import { fuzz, FUZZ_TIMEOUT, tolerate } from './harness';
import { textMutation } from './mutations';

const PLAIN = {
  n: 3,
  zero: 0,
  half: -0.5,
  s: 'ab',
  no: false,
  nil: null,
  list: [1, 'x', [2]],
  o: { a: 1, s: 'a' },
};
/** Values that make JavaScript's own operators throw. */
const AWKWARD = { ...PLAIN, n: 3n, zero: Object.create(null), half: new Map([[1, 2]]), s: { toString: 1 } };

/** One expression, as Stategate and as JavaScript spell it. */
type Spelling = [ours: string, js: string];
const same = (text: string): Spelling => [text, text];

const stringPiece = fc.constantFrom(
  ...'ab1 é😀',
  ...String.raw`\n \t \\ \' \" \0a \q \x41 \u0041 \u{1F600}`.split(' '),
);
const literal = fc.oneof(
  fc.constantFrom(...'0 1 2 10 1.5 .5 2. 1e3 1E-2 true false null undefined'.split(' ')),
  fc
    .tuple(fc.constantFrom('"', "'"), fc.array(stringPiece, { maxLength: 3 }))
    .map(([q, s]) => q + s.join('') + q),
);
const BINARY = '|| && ?? == === != !== < <= > >= + - * / %'.split(' ');

const { expression } = fc.letrec<{ expression: Spelling; path: Spelling }>((tie) => ({
  path: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...Object.keys(PLAIN), 'absent').map(same),
    fc
      .tuple(tie('path'), fc.constantFrom('.a', '.s', '.length', '[0]', '[2]', '["a"]', '[o.s]', '[n - 2]'))
      .map(([[ours, js], field]): Spelling => [ours + field, `${js}?.${field.replace(/^\./, '')}`]),
  ),
  expression: fc.oneof(
    { maxDepth: 5, depthSize: 'medium' },
    fc.oneof(literal.map(same), tie('path')),
    tie('expression').map(([ours, js]): Spelling => [`(${ours})`, `(${js})`]),
    fc
      .tuple(fc.constantFrom(...'!-+'), tie('expression'))
      .map(([op, [ours, js]]): Spelling => [`${op} ${ours}`, `${op} ${js}`]),
    {
      weight: 4,
      arbitrary: fc
        .tuple(tie('expression'), fc.constantFrom(...BINARY), tie('expression'))
        .map(([a, op, b]): Spelling => [
          `${a[0]} ${op} ${b[0]}`,
          `${a[1]} ${op.replace(/^[=!]=$/, '$&=')} ${b[1]}`,
        ]),
    },
    fc
      .tuple(tie('expression'), tie('expression'), tie('expression'))
      .map(([a, b, c]): Spelling => [`${a[0]} ? ${b[0]} : ${c[0]}`, `${a[1]} ? ${b[1]} : ${c[1]}`]),
  ),
}));

async function holds(source: string, state: object): Promise<boolean> {
  const transitions = [
    ['start', 'yes', expr(source)],
    ['start', 'no', otherwise],
  ];
  const graph = graphOf({ start: idle, yes: idle, no: idle }, transitions, state);
  return (await graph.build({ logger: recordingLogger() }).run()).action === 'yes';
}

describe('fuzzed expressions', () => {
  it(
    'have the value that JavaScript gives them',
    async () => {
      const tally = await fuzz(400, expression, async ([ours, js], note) => {
        let evaluate: (...values: unknown[]) => unknown;
        try {
          evaluate = new Function(...Object.keys(PLAIN), 'absent', `'use strict'; return ${js}`) as never;
        } catch {
          // JavaScript wants parentheses where ?? meets || or &&.
          expect(ours).toContain('??');
          return void (await tolerate(note, () => holds(ours, PLAIN)));
        }
        const expected = evaluate(...Object.values(PLAIN));
        const test =
          typeof expected === 'object' && expected !== null
            ? `(${ours}) + '' === '${String(expected)}'`
            : Number.isNaN(expected)
              ? `(${ours}) !== (${ours})`
              : `(${ours}) === expected`;
        expect(await holds(test, { ...PLAIN, expected })).toBe(true);
        note('agreed');
      });
      expect(tally.agreed).toBeGreaterThan(tally.inputs! * 0.7);
    },
    FUZZ_TIMEOUT,
  );

  it(
    'work or are refused, whatever their text and the values that they meet',
    async () => {
      const pieces = [
        ...'()[]{}.,;?:\'"\\`=&|^~<>e0 \n',
        '?.',
        '**',
        'this',
        '.__proto__',
        '["constructor"]',
      ];
      const long = ['(', '!', '[', 'n?', 'n+', '.a'].map((piece) => piece.repeat(1900));
      const mutations = fc.array(textMutation([...pieces, ...long]), { maxLength: 3 });
      const inputs = fc.tuple(expression, mutations, fc.constantFrom<object>(PLAIN, AWKWARD));
      const tally = await fuzz(600, inputs, ([[source], steps, state], note) => {
        const mutated = steps.reduce((text, step) => step(text), source);
        return tolerate(note, () => holds(mutated, state));
      });
      expect(Object.keys(tally)).toEqual(expect.arrayContaining(['worked', 'DefinitionError', 'FaultError']));
    },
    FUZZ_TIMEOUT,
  );
});
