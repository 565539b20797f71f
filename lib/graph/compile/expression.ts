import { DefinitionError, messageOf } from '../../errors';
import { GrowingList } from '../../state/growing-list';
import { SealedMap, SealedSet } from '../../state/readonly-collections';
import { expose } from '../../state/expose';
import { lengthOf, type Values } from '../../state/values';
import type { Fields } from '../../support/objects';
import { quote } from '../../support/text';

type Node =
  | { type: 'Literal'; value: unknown; raw: string }
  | { type: 'Identifier'; name: string }
  | { type: 'MemberExpression'; object: Node; property: Node; computed: boolean }
  | { type: 'UnaryExpression'; operator: string; argument: Node }
  | { type: 'BinaryExpression'; operator: string; left: Node; right: Node }
  | { type: 'ConditionalExpression'; test: Node; consequent: Node; alternate: Node }
  | { type: 'CallExpression' | 'Compound' | 'ArrayExpression' | 'ThisExpression' };

type Evaluate = (values: Values) => unknown;
// Typed as numbers for the compiler; at run time the operators mean what they do in JavaScript.
type Operand = (values: Values) => number;

// jsep's typings claim to be an ES module, and fail to compile.
const parse = require('jsep') as (source: string) => Node;

const MAX_NESTING = 256;

// One closure per operator, so that each call site stays monomorphic.
const BINARY = new Map<string, (a: Operand, b: Operand) => Evaluate>([
  ['||', (a, b) => (v) => a(v) || b(v)],
  ['&&', (a, b) => (v) => a(v) && b(v)],
  ['??', (a, b) => (v) => a(v) ?? b(v)],
  ['==', (a, b) => (v) => a(v) === b(v)],
  ['===', (a, b) => (v) => a(v) === b(v)],
  ['!=', (a, b) => (v) => a(v) !== b(v)],
  ['!==', (a, b) => (v) => a(v) !== b(v)],
  ['<', (a, b) => (v) => a(v) < b(v)],
  ['<=', (a, b) => (v) => a(v) <= b(v)],
  ['>', (a, b) => (v) => a(v) > b(v)],
  ['>=', (a, b) => (v) => a(v) >= b(v)],
  ['+', (a, b) => (v) => a(v) + b(v)],
  ['-', (a, b) => (v) => a(v) - b(v)],
  ['*', (a, b) => (v) => a(v) * b(v)],
  ['/', (a, b) => (v) => a(v) / b(v)],
  ['%', (a, b) => (v) => a(v) % b(v)],
]);

const UNARY = new Map<string, (a: Operand) => Evaluate>([
  ['!', (a) => (v) => !a(v)],
  ['-', (a) => (v) => -a(v)],
  ['+', (a) => (v) => +a(v)],
]);

const ESCAPE = /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|u\{([\da-fA-F]+)\}|(0\d|\r\n|.))/gs;
const ESCAPED: Record<string, string> = { 0: '\0', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

const REFUSED: Record<string, string> = {
  CallExpression: 'calls are not allowed; use a function as the condition',
  Compound: 'it must be exactly one expression; write && and || rather than "and" and "or"',
};

/** A parsed expression, and the state keys that it reads. */
export interface Expression {
  readonly keys: readonly string[];
  readonly evaluate: Evaluate;
}

/** Compiles a safe subset of JavaScript into closures. Nothing is evaluated as code, and nothing but state is reachable. */
export function compileExpression(source: unknown, maxLength: number): Expression {
  if (typeof source !== 'string') throw new DefinitionError('expr() takes a string.');
  if (source.length > maxLength) {
    throw new DefinitionError(
      `An expression is longer than ${maxLength} characters. Use a function, or raise limits.expressionLength.`,
    );
  }
  const keys = new Set<string>();
  try {
    return { evaluate: compile(parse(source), keys, 0), keys: [...keys] };
  } catch (cause) {
    const problem = cause instanceof RangeError ? 'it is nested too deeply' : messageOf(cause);
    throw new DefinitionError(
      `The expression ${quote(source.slice(0, 200))} is not valid: ${quote(problem).slice(1, -1).replaceAll('\\"', '"')}.`,
      { cause },
    );
  }
}

function compile(node: Node, keys: Set<string>, depth: number): Evaluate {
  if (depth > MAX_NESTING) throw new RangeError();
  const operand = (child: Node): Operand => compile(child, keys, depth + 1) as Operand;
  switch (node.type) {
    case 'Literal': {
      const value = typeof node.value === 'string' ? unescaped(node.raw.slice(1, -1)) : node.value;
      return () => value;
    }
    case 'Identifier':
      if (node.name === 'undefined') return () => undefined;
      keys.add(node.name);
      return (values) => expose(values.get(node.name));
    case 'MemberExpression':
      return compileMember(node, operand);
    case 'UnaryExpression':
      return operatorFrom(UNARY, node.operator)(operand(node.argument));
    case 'BinaryExpression':
      return operatorFrom(BINARY, node.operator)(operand(node.left), operand(node.right));
    case 'ConditionalExpression': {
      const [test, consequent, alternate] = [
        operand(node.test),
        operand(node.consequent),
        operand(node.alternate),
      ];
      return (values) => (test(values) ? consequent(values) : alternate(values));
    }
    default:
      throw new Error(REFUSED[node.type] ?? 'only state keys, literals, fields and operators are allowed');
  }
}

/** Reads escapes as JavaScript does. jsep would take `\u0041` for `u0041`. */
function unescaped(text: string): string {
  return text.replace(ESCAPE, (escape, byte?: string, unit?: string, point?: string, other?: string) => {
    const code = parseInt(byte ?? unit ?? point ?? '', 16);
    if (code <= 0x10ffff) return String.fromCodePoint(code);
    if (other === undefined || /^([xu1-9]|0\d)/.test(other))
      throw new Error(`the escape ${escape} is not allowed`);
    return /[\n\r\u2028\u2029]/.test(other) ? '' : (ESCAPED[other] ?? other);
  });
}

function compileMember(
  node: Node & { type: 'MemberExpression' },
  operand: (child: Node) => Evaluate,
): Evaluate {
  const object = operand(node.object);
  if (node.computed) {
    const property = operand(node.property);
    return (values) => member(object(values), property(values));
  }
  const { name } = node.property as { name: string };
  if (['__proto__', 'constructor', 'prototype'].includes(name)) throw new Error(`${name} cannot be read`);
  if (name !== 'length' || node.object.type !== 'Identifier') return (values) => member(object(values), name);
  // Reading an array that grows by appends would copy it on every step.
  const key = node.object.name;
  return (values) =>
    values.peek(key) instanceof GrowingList ? lengthOf(values.peek(key)) : member(object(values), name);
}

/** Own fields only, and `undefined` for a field of nothing. */
function member(object: unknown, name: unknown): unknown {
  if (object === null || object === undefined || (typeof name !== 'string' && typeof name !== 'number'))
    return undefined;
  if (name === 'size' && (object instanceof SealedMap || object instanceof SealedSet)) return object.size;
  return Object.hasOwn(object, name) ? (object as Fields)[name] : undefined;
}

function operatorFrom<T>(operators: ReadonlyMap<string, T>, operator: string): T {
  const found = operators.get(operator);
  if (found === undefined) throw new Error(`the operator ${operator} is not allowed`);
  return found;
}
