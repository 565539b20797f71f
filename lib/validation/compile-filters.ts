import { asFault, DefinitionError, RejectedError, UsageError } from '../errors';
import { requireInjections } from '../injection/injectable-class';
import type { State } from '../state/state';
import { collectProblems, throwProblems } from '../support/decorators';
import { type Class, isRecord } from '../support/objects';
import { Target } from '../support/target';
import { isAsyncFunction, isThenable, type Task } from '../support/task';
import { describeClass, describeType } from '../support/text';
import type { Check, Environment } from './context';
import { isConversionClass } from './conversion';
import { Composition, filterNameOf, FunctionFilter } from './filter';
import { nestUnder, ok, type Outcome } from './outcome';

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

/** Compiles a list of filters into one check. `owner` names the list in error messages. */
export function compileFilters(owner: string, filters: readonly unknown[]): Check {
  const problems: string[] = [];
  const checks = filters.map((filter) => collectProblems(problems, () => compileFilter(owner, filter)));
  throwProblems(problems);
  return inSequence(checks as Check[]);
}

/** Runs checks in order, each on the output of the one before. */
export function inSequence(checks: readonly Check[]): Check {
  if (checks.length === 1) return checks[0]!;
  return {
    label: checks.map((check) => check.label).join(' → '),
    classes: checks.flatMap((check) => check.classes),
    asyncPart: checks.find((check) => check.asyncPart !== undefined)?.asyncPart,
    *run(state, value, environment) {
      let outcome: Outcome<unknown> = ok(value);
      for (const check of checks) {
        outcome = yield* check.run(state, outcome.value, environment);
        if (!outcome.ok) break;
      }
      return outcome;
    },
  };
}

function compileFilter(owner: string, filter: unknown): Check {
  if (filter instanceof Composition) {
    const inner = compileFilters(owner, filter.filters);
    if (filter.kind === 'chain') return inner;
    return filter.kind === 'each'
      ? overItems(inner)
      : throughConversion(owner, filter.conversion as Class, inner);
  }
  const target = Target.of(filter);
  const name = filter instanceof FunctionFilter ? filter.name : target && filterNameOf(target.type);
  if (name === undefined) {
    const what = describeClass(filter instanceof Target ? filter.type : filter);
    throw new DefinitionError(
      `${owner}: ${what} is not a filter. Pass a class marked with @Filter(). An instance of one, or filter(fn), will do too.`,
    );
  }
  return ofTarget(target!, name);
}

function ofTarget({ type, instance, parameters = [] }: Target, name: string): Check {
  const culprit = `Filter ${name}`;
  if (instance !== undefined) requireInjections(instance);
  function* runFilter(state: State, value: unknown, environment: Environment): Task<Outcome<unknown>> {
    let outcome: unknown;
    try {
      let filter = instance ?? environment.instanceOf(type);
      if (isThenable(filter)) filter = yield* environment.settle(filter, culprit);
      outcome = (filter as Methods).filter!(state, value, environment.context, ...parameters);
      if (isThenable(outcome)) outcome = yield* environment.settle(outcome, culprit);
    } catch (error) {
      if (!(error instanceof RejectedError)) throw asFault(culprit, error);
      outcome = { ok: false, error: error.rejection };
    }
    return readOutcome(outcome, name);
  }
  return {
    label: name,
    classes: instance === undefined ? [type] : [],
    asyncPart: isAsyncFunction(methodOf(type, 'filter', instance)) ? culprit : undefined,
    run: (state, value, environment) =>
      environment.hooks?.aroundFilter(name, () => runFilter(state, value, environment)) ??
      runFilter(state, value, environment),
  };
}

function readOutcome(returned: unknown, filter: string): Outcome<unknown> {
  const outcome = returned as Outcome<unknown> | undefined;
  if (outcome?.ok === true) return outcome;
  if (outcome?.ok === false && isRecord(outcome.error) && typeof outcome.error.code === 'string') {
    return {
      ok: false,
      error: { ...outcome.error, filter: outcome.error.filter || filter, path: outcome.error.path ?? [] },
    };
  }
  throw new UsageError(
    'invalid_return',
    `Filter ${filter} returned ${describeType(returned)}. Return ok(value) or reject(code, message).`,
  );
}

function overItems(inner: Check): Check {
  const label = `each(${inner.label})`;
  return {
    ...inner,
    label,
    *run(state, items, environment) {
      if (!Array.isArray(items)) {
        throw new UsageError(
          'invalid_argument',
          `${label} got ${describeType(items)}. Check that its input is an array first.`,
        );
      }
      const outputs: unknown[] = [];
      for (const [index, item] of items.entries()) {
        const outcome = yield* inner.run(state, item, environment);
        if (!outcome.ok) return nestUnder([index], outcome);
        outputs.push(outcome.value);
      }
      return ok(outputs);
    },
  };
}

function throughConversion(owner: string, type: Class, inner: Check): Check {
  if (typeof type !== 'function' || !isConversionClass(type)) {
    const what = describeClass(type);
    throw new DefinitionError(
      `${owner}: ${what} is not a conversion. Pass via() a class marked with @Conversion().`,
    );
  }
  const culprit = `Conversion ${type.name}`;
  const isAsync = [methodOf(type, 'split'), methodOf(type, 'combine')].some(isAsyncFunction);
  function* attempt(environment: Environment, work: () => unknown): Task<unknown> {
    try {
      const value = work();
      return isThenable(value) ? yield* environment.settle(value, culprit) : value;
    } catch (error) {
      throw asFault(culprit, error);
    }
  }
  return {
    label: `via(${type.name}, ${inner.label})`,
    classes: [type, ...inner.classes],
    asyncPart: isAsync ? culprit : inner.asyncPart,
    *run(state: State, value, environment) {
      const conversion = (yield* attempt(environment, () => environment.instanceOf(type))) as Methods;
      const halves = yield* attempt(environment, () => conversion.split!(value));
      if (!Array.isArray(halves)) {
        throw new UsageError(
          'invalid_return',
          `${type.name}.split() returned ${describeType(halves)}. Return [part, rest].`,
        );
      }
      const outcome = yield* inner.run(state, halves[0], environment);
      return outcome.ok
        ? ok(yield* attempt(environment, () => conversion.combine!(halves[1], outcome.value)))
        : outcome;
    },
  };
}

/** A method that a decorated class must have. */
export function methodOf(type: Class, name: string, instance?: object): unknown {
  const method = ((instance ?? type.prototype) as Methods)[name];
  if (typeof method === 'function') return method;
  throw new DefinitionError(`${type.name} needs a ${name}() method.`);
}
