import { DefinitionError } from '../errors';
import { markManaged } from '../injection/injectable-class';
import type { State } from '../state/state';
import { requireLegacyDecorators } from '../support/decorators';
import { type Class, lineageOf } from '../support/objects';
import { Target } from '../support/target';
import type { AnyFilter, FirstMistake, Mistake } from '../validation/filter-types';
import type { InputType } from '../validation/input-types';
import type { ActionMistake, StatelessMistake } from './action-mistakes';
import {
  type ActionOptions,
  checkOptions,
  type CompensateMistake,
  inherit,
  type NotAMethodMistake,
} from './action-options';
import type { ActionClass, ClassState, ResultIn, Returned, Shape } from './action-types';
import { ActionDefinition } from './definition';
import type { IsWritten } from './stateless-types';

type UpdateMistake<T> = T extends {
  run: infer Run;
  update: (result: infer Wanted, state: never) => infer Next;
}
  ? [Returned<Shape<Run>['returns']>, Next] extends [Wanted, State]
    ? unknown
    : Mistake<'update() must take the result of run(), and return a State', Returned<Shape<Run>['returns']>>
  : unknown;

type TargetMistake<T, K, I, Filters extends readonly unknown[], Keys, Parent, Optional> = K extends keyof T
  ? FirstMistake<
      IsWritten<T[K]> extends true
        ? unknown
        : Mistake<'A method action must return a State, or { result, state }', K>,
      ActionMistake<Shape<T[K]>['state'], Shape<T[K]>['valid'], I, Filters, Keys, Parent, Optional>
    >
  : T extends Class<infer Instance extends { run: unknown }>
    ? FirstMistake<
        ActionMistake<
          ClassState<Instance>,
          Shape<Instance['run']>['valid'],
          I,
          Filters,
          Keys,
          Parent,
          Optional
        >,
        UpdateMistake<Instance>
      >
    : Mistake<'An action class needs a run() method', T>;

/** Checks the `compensate` option, which takes `Taken`, or else a class's method of that name. */
type UndoMistake<T, K, Taken> = K extends keyof T
  ? CompensateMistake<ResultIn<Shape<T[K]>['returns']>, Taken>
  : T extends Class<infer Instance extends { run: unknown }>
    ? CompensateMistake<
        Returned<Shape<Instance['run']>['returns']>,
        Taken &
          (Instance extends { compensate: (result: infer Own, ...rest: never[]) => unknown } ? Own : unknown)
      >
    : unknown;

type StatelessTargetMistake<
  T,
  K,
  I,
  Filters extends readonly unknown[],
  Keys,
  Optional,
  Taken,
> = K extends keyof T
  ? FirstMistake<
      StatelessMistake<T[K], I, Filters, Keys, Optional>,
      CompensateMistake<Returned<Shape<T[K]>['returns']>, Taken>
    >
  : T extends Class
    ? NotAMethodMistake<true>
    : Mistake<'A stateless action must be a public method', K>;

/** Options by class, then by method; a class's own are under `undefined`. */
const declared = new WeakMap<Class, Map<string | undefined, ActionOptions>>();
const classDefinitions = new WeakMap<object, ActionDefinition>();
const methodDefinitions = new WeakMap<Class, Map<string, ActionDefinition>>();

/**
 * Marks an action: a class with `run` and an optional `update`, or a method of a service that does both.
 * A `stateless` method takes no state, and is called through `gate.service`.
 * A subclass adds its filters after its parent's; `extends` tells the compiler so.
 *
 * @example
 * ```ts
 * @Action({ name: 'add', input: Number, writes: ['count'] })
 * class Add {
 *   run(_: State<Counter>, amount: number) { return amount; }
 *   update(amount: number, state: State<Counter>) { return state.increment({ count: amount }); }
 * }
 * ```
 */
export function Action<
  I extends InputType | undefined = undefined,
  const Filters extends readonly AnyFilter[] = [],
  const Keys extends string = never,
  Parent extends ActionClass | undefined = undefined,
  Taken = unknown,
  Optional extends boolean = false,
  Stateless extends boolean = false,
>(
  options: ActionOptions<I, Filters, Keys, Taken, Optional> & {
    readonly extends?: Parent;
    readonly stateless?: Stateless;
  } = {},
): <T extends object, K extends string | undefined = undefined>(
  target: T &
    NoInfer<
      [Stateless] extends [true]
        ? StatelessTargetMistake<T, K, I, Filters, Keys, Optional, Taken>
        : FirstMistake<TargetMistake<T, K, I, Filters, Keys, Parent, Optional>, UndoMistake<T, K, Taken>>
    >,
  method?: K,
  descriptor?: PropertyDescriptor,
) => void {
  return (target: object, method?: string) => {
    requireLegacyDecorators('Action', method);
    const owner = (method === undefined ? target : target.constructor) as Class;
    if (
      method !== undefined &&
      (typeof target === 'function' || typeof (target as Record<string, unknown>)[method] !== 'function')
    ) {
      throw new DefinitionError(
        `@Action on ${String(method)}: it belongs on a class, or on an instance method.`,
      );
    }
    checkOptions(
      `@Action on ${owner.name}${method === undefined ? '' : `.${method}`}`,
      options,
      method !== undefined,
    );
    declared.set(
      owner,
      (declared.get(owner) ?? new Map<string | undefined, ActionOptions>()).set(method, options),
    );
    markManaged(owner);
  };
}

function optionsOf(owner: Class, method: string | undefined): ActionOptions[] {
  return lineageOf(owner).flatMap((type) => declared.get(type)?.get(method) ?? []);
}

/** The definition of an action class, of an instance of one, or of one with parameters. Undefined for anything else. */
export function definitionOfClass(action: unknown): ActionDefinition | undefined {
  const known = classDefinitions.get(action as object);
  if (known !== undefined) return known;
  const target = Target.of(action);
  const lineage = target === undefined ? [] : optionsOf(target.type, undefined);
  if (lineage.length === 0) return undefined;
  const { type: owner, instance, parameters } = target!;
  const options = inherit(declared.get(owner)?.has(undefined) === true ? lineage : [...lineage, {}]);
  const body = { form: 'class', owner, instance, parameters } as const;
  const definition = new ActionDefinition(options, options.name ?? owner.name, body);
  classDefinitions.set(action as object, definition);
  return definition;
}

/** The methods of a class that are marked with `@Action`, its parents' included. */
export function methodActionsOf(service: Class): ReadonlyMap<string, ActionDefinition> {
  if (!methodDefinitions.has(service)) {
    const methods = lineageOf(service).flatMap((type) =>
      [...(declared.get(type)?.keys() ?? [])].filter((key) => key !== undefined),
    );
    methodDefinitions.set(service, new Map(methods.map((method) => [method, defineMethod(service, method)])));
  }
  return methodDefinitions.get(service)!;
}

function defineMethod(owner: Class, method: string): ActionDefinition {
  const lineage = optionsOf(owner, method);
  const options = inherit(lineage);
  if ((options.stateless === true) !== (lineage[0]!.stateless === true)) {
    throw new DefinitionError(
      `${owner.name}.${method} cannot change \`stateless\`, since it must take the parameters of the method that it overrides.`,
    );
  }
  const name = options.name ?? method;
  return new ActionDefinition({ ...options, name }, name, { form: 'method', owner, method });
}
