import { inspect } from 'node:util';
import { DefinitionError, UsageError } from '../../errors';
import { sameContent } from '../../state/equality';
import { expose } from '../../state/expose';
import { State } from '../../state/state';
import { abandon, isAsyncFunction, isThenable } from '../../support/task';
import { describeType } from '../../support/text';
import { ConditionSpec } from '../declare/conditions';
import { compileExpression } from './expression';

/** A compiled condition. */
export interface Guard {
  /** How it reads in a diagram. */
  readonly label: string;
  /** The state keys that it is known to read. */
  readonly keys: readonly string[];
  readonly holds: (state: State) => boolean;
}

const MUST_BE_SYNC =
  'A condition must be synchronous. Let an action fetch the answer into the state, and test that.';

/** Compiles a condition or a predicate. */
export function compileCondition(condition: unknown, maxExpression: number): Guard {
  if (typeof condition === 'function') return ofPredicate(condition as (state: State) => unknown);
  if (!(condition instanceof ConditionSpec)) {
    throw new DefinitionError(
      `A condition is ${describeType(condition)}. Use when(), expr(), a function, or otherwise.`,
    );
  }
  const { spec } = condition;
  switch (spec.kind) {
    case 'otherwise':
      return { label: 'otherwise', keys: [], holds: () => true };
    case 'when':
      return {
        label: spec.expected
          .map(
            ([key, value]) => `${key} = ${inspect(expose(value), { breakLength: Infinity, compact: true })}`,
          )
          .join(', '),
        keys: spec.expected.map(([key]) => key),
        holds: (state) =>
          spec.expected.every(([key, value]) => sameContent(State.valuesOf(state).get(key), value)),
      };
    case 'expr': {
      const { keys, evaluate } = compileExpression(spec.source, maxExpression);
      return { label: spec.source, keys, holds: (state) => Boolean(evaluate(State.valuesOf(state))) };
    }
    case 'and':
    case 'or':
    case 'not':
      return combine(
        spec.kind,
        spec.parts.map((part) => compileCondition(part, maxExpression)),
      );
    default:
      throw new DefinitionError(
        `${spec.kind}() must be the whole condition of a transition. Put the other condition inside it.`,
      );
  }
}

function combine(kind: 'and' | 'or' | 'not', parts: readonly Guard[]): Guard {
  const labels = parts.map(({ label }) => `(${label})`);
  const keys = parts.flatMap((part) => part.keys);
  if (kind === 'not')
    return { label: `not ${labels.join('')}`, keys, holds: (state) => !parts[0]!.holds(state) };
  const label = labels.join(` ${kind} `);
  if (kind === 'and') return { label, keys, holds: (state) => parts.every((part) => part.holds(state)) };
  return { label, keys, holds: (state) => parts.some((part) => part.holds(state)) };
}

function ofPredicate(predicate: (state: State) => unknown): Guard {
  if (isAsyncFunction(predicate)) throw new DefinitionError(MUST_BE_SYNC);
  return {
    label: predicate.name || 'predicate',
    keys: [],
    holds(state) {
      const answer = predicate(state);
      if (typeof answer === 'boolean') return answer;
      if (isThenable(answer)) {
        abandon(answer);
        throw new UsageError('invalid_return', `A condition returned a promise. ${MUST_BE_SYNC}`);
      }
      // Such as `(state) => when({...})`, or onRequest without its parentheses: an object would always count as true.
      if (answer instanceof ConditionSpec)
        throw new UsageError(
          'invalid_return',
          'A condition returned another condition. Pass that one itself.',
        );
      return Boolean(answer);
    },
  };
}
