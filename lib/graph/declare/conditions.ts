import { DefinitionError } from '../../errors';
import { seal } from '../../state/seal';
import type { State } from '../../state/state';
import { type Class, isRecord } from '../../support/objects';

declare const kind: unique symbol;

// Conditions and triggers are not callable, but have a call signature. The compiler postpones a generic
// call that returns a function, so `when()` inside `@Graph()` is checked once the state's type is inferred.

/** A test of the state, from `when`, `expr`, `and`, `or`, `not` or `otherwise`. */
export interface Condition<S = unknown> {
  /** For the compiler only. */
  readonly [kind]: 'condition';
  /** For the compiler only. */
  (this: never, state: State<S>): unknown;
}

/** A transition that something other than the state sets off. It cannot go inside `and`, `or` or `not`. */
export interface Trigger<S = unknown> {
  /** For the compiler only. */
  readonly [kind]: 'trigger';
  /** For the compiler only. */
  (this: never, state: State<S>): unknown;
}

/** Where the state has no type, a predicate may declare any: a method's parameters are compared both ways. */
type OfState<S, Result> = unknown extends S
  ? { read(state: State<S>): Result }['read']
  : (state: State<S>) => Result;

type Predicate<S> = OfState<S, boolean>;

/** The type of {@link anywhere}. */
export interface Anywhere {
  /** For the compiler only. */
  readonly [kind]: 'anywhere';
}

/** A condition, or a pure and synchronous function that serves as one. */
export type Test<S> = Condition<S> | Predicate<S>;

/** What a condition or trigger is at run time. Graphs compile it when they are built. */
export class ConditionSpec {
  constructor(
    readonly spec:
      | { readonly kind: 'when'; readonly expected: readonly (readonly [string, unknown])[] }
      | { readonly kind: 'expr'; readonly source: string }
      | { readonly kind: 'and' | 'or' | 'not'; readonly parts: readonly unknown[] }
      | { readonly kind: 'otherwise' }
      | { readonly kind: 'onRequest'; readonly guard: unknown }
      | { readonly kind: 'onCancel'; readonly guard: unknown }
      | { readonly kind: 'at'; readonly time: unknown; readonly guard: unknown }
      | { readonly kind: 'soft'; readonly timer: unknown }
      | { readonly kind: 'after'; readonly ms: unknown; readonly guard: unknown }
      | { readonly kind: 'onError'; readonly errorClasses: readonly unknown[] },
  ) {}
}

/** Holds when each of these keys has this value. Values are compared by content. */
export function when<S = unknown>(
  expected: NoInfer<unknown extends S ? Record<string, unknown> : Partial<S>>,
): Condition<S> {
  if (!isRecord(expected)) throw new DefinitionError('when() takes an object of state keys and values.');
  return new ConditionSpec({
    kind: 'when',
    expected: Object.entries(expected).map(([key, value]) => [key, seal(value, key)]),
  }) as never;
}

/** Holds when an expression over the state's keys is truthy, such as `expr('tries < limit + 1')`. `==` is strict. */
export function expr(source: string): Condition {
  return new ConditionSpec({ kind: 'expr', source }) as never;
}

/** Holds when all of the conditions do. */
export function and<S = unknown>(...conditions: NoInfer<Test<S>>[]): Condition<S> {
  return new ConditionSpec({ kind: 'and', parts: conditions }) as never;
}

/** Holds when any of the conditions does. */
export function or<S = unknown>(...conditions: NoInfer<Test<S>>[]): Condition<S> {
  return new ConditionSpec({ kind: 'or', parts: conditions }) as never;
}

/** Holds when the condition does not. */
export function not<S = unknown>(condition: NoInfer<Test<S>>): Condition<S> {
  return new ConditionSpec({ kind: 'not', parts: [condition] }) as never;
}

/** Always holds. Transitions are tried in order, so put it last. */
export const otherwise: Condition = new ConditionSpec({ kind: 'otherwise' }) as never;

/** Taken only when a caller names the target, and the condition, if any, holds. */
export function onRequest<S = unknown>(condition?: NoInfer<Test<S>>): Trigger<S> {
  return new ConditionSpec({ kind: 'onRequest', guard: condition }) as never;
}

/**
 * Taken `ms` after the source committed, if the application is still waiting and the condition, if any,
 * holds. The timer is stored: a scheduler, a worker or the next call fires it.
 */
export function after<S = unknown>(ms: number, condition?: NoInfer<Test<S>>): Trigger<S> {
  return new ConditionSpec({ kind: 'after', ms, guard: condition }) as never;
}

/**
 * A timer for a time that the state gives, as a `Date` or in epoch milliseconds. Null means that there is none. Other
 * steps do not restart it, it fires in a `failed` application too, and it fires once for each time.
 */
export function at<S = unknown>(
  time: NoInfer<OfState<S, Date | number | null | undefined>>,
  condition?: NoInfer<Test<S>>,
): Trigger<S> {
  return new ConditionSpec({ kind: 'at', time, guard: condition }) as never;
}

/** Makes a reminder of `after` or `at`. Overdue, it closes no request, and if its target fails, the application waits as before. */
export function soft<S = unknown>(timer: NoInfer<Trigger<S>>): Trigger<S> {
  return new ConditionSpec({ kind: 'soft', timer }) as never;
}

/** Taken when the application is cancelled, once its children have been, if the condition, if any, holds. */
export function onCancel<S = unknown>(condition?: NoInfer<Test<S>>): Trigger<S> {
  return new ConditionSpec({ kind: 'onCancel', guard: condition }) as never;
}

/**
 * A source for `onRequest`, `at` and `onCancel` that stands for every position after the entrypoint, until the
 * application is done. Once one of its targets has committed, its requests and timers are closed.
 */
export const anywhere: Anywhere = Object.freeze({ anywhere: true }) as never;

/** Taken when the source throws, after its retries, or throws an instance of this class. The target gets it as `context.error`. */
export function onError(...errorClasses: [errorClass?: Class]): Trigger {
  return new ConditionSpec({ kind: 'onError', errorClasses }) as never;
}
