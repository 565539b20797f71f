// The third item of a transition: what sets it off, and under which condition.
import { types } from 'node:util';
import { DefinitionError, UsageError } from '../../errors';
import type { State } from '../../state/state';
import { requireDefined } from '../../support/decorators';
import type { Class } from '../../support/objects';
import { abandon, isAsyncFunction, isThenable } from '../../support/task';
import { describeType, formatDuration } from '../../support/text';
import { ConditionSpec, onCancel } from '../declare/conditions';
import { compileCondition } from './compile-condition';
import type { Edge } from './graph-plan';

const MAX_DELAY_MS = 1000 * 365 * 86_400_000;

/** A transition without its ends. */
export type Way = Omit<Edge, 'from' | 'to' | 'index'>;

/** Compiles a trigger, a condition, or the lack of either. */
export function compileWay(condition: unknown, maxExpression: number): Way {
  const guarded = (label: string, test: unknown): Pick<Edge, 'guard' | 'label'> => {
    const guard = test === undefined ? undefined : compileCondition(test, maxExpression);
    return { guard, label: guard === undefined ? label : `${label}, if ${guard.label}` };
  };
  if (condition === undefined) return { kind: 'automatic', guard: undefined, label: '' };
  const spec = condition instanceof ConditionSpec ? condition.spec : undefined;
  switch (spec?.kind) {
    case 'otherwise':
      return { kind: 'automatic', guard: undefined, label: 'otherwise' };
    case 'onRequest':
      return { kind: spec.kind, ...guarded('on request', spec.guard) };
    case 'onCancel':
      return { kind: spec.kind, ...guarded('on cancel', spec.guard) };
    case 'after':
      if (typeof spec.ms !== 'number' || !(spec.ms >= 0 && spec.ms <= MAX_DELAY_MS))
        throw new DefinitionError('after() takes a number of milliseconds, from 0 up to a thousand years.');
      return {
        kind: spec.kind,
        delayMs: Math.ceil(spec.ms),
        ...guarded(`after ${formatDuration(spec.ms)}`, spec.guard),
      };
    case 'at': {
      const { time } = spec;
      if (typeof time !== 'function' || isAsyncFunction(time))
        throw new DefinitionError(
          "at() takes a synchronous function of the state, such as (claim) => claim.get('dueAt').",
        );
      const timeOf = (state: State): number | undefined =>
        readTime((time as (state: State) => unknown)(state));
      return {
        kind: spec.kind,
        timeOf,
        ...guarded(`at ${time.name || 'a time from the state'}`, spec.guard),
      };
    }
    case 'soft': {
      const timer = spec.timer instanceof ConditionSpec ? compileWay(spec.timer, maxExpression) : undefined;
      if ((timer?.kind !== 'after' && timer?.kind !== 'at') || timer.isSoft === true)
        throw new DefinitionError('soft() takes a timer: after() or at().');
      return { ...timer, isSoft: true, label: `softly ${timer.label}` };
    }
    case 'onError': {
      // An undefined class must not turn into a route for every error.
      requireDefined('onError()', 'the error class', spec.errorClasses);
      if (spec.errorClasses.length > 1 || spec.errorClasses.some((type) => typeof type !== 'function'))
        throw new DefinitionError('onError() takes one class, or none.');
      const errorClass = spec.errorClasses[0] as Class | undefined;
      return { kind: spec.kind, errorClass, guard: undefined, label: `on ${errorClass?.name ?? 'error'}` };
    }
    default: {
      const isUncalled =
        condition === onCancel ||
        (typeof condition === 'function' && ['onRequest', 'onError'].includes(condition.name));
      if (isUncalled) throw new DefinitionError(`Call it: ${(condition as () => void).name}().`);
      const guard = compileCondition(condition, maxExpression);
      return { kind: 'automatic', guard, label: guard.label };
    }
  }
}

function readTime(given: unknown): number | undefined {
  if (given === null || given === undefined) return undefined;
  if (isThenable(given)) abandon(given);
  const isTime = typeof given === 'number' || types.isDate(given);
  const time = isTime ? new Date(Math.ceil(Number(given))).getTime() : NaN;
  if (!Number.isNaN(time)) return time;
  throw new UsageError(
    'invalid_return',
    `The function of at() gave ${isTime ? 'an invalid time' : describeType(given)}. Return a Date, epoch milliseconds, or null.`,
  );
}
