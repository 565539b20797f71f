import { DefinitionError } from '../errors';
import { markManaged } from '../injection/injectable-class';
import type { State } from '../state/state';
import { requireDefined, requireLegacyDecorators } from '../support/decorators';
import { type Class, lineageOf } from '../support/objects';
import { Target } from '../support/target';
import type { AnyFilter, CodesOn, FirstMistake, Mistake } from '../validation/filter-types';
import type { CallerInput, InputType } from '../validation/input-types';
import type { ActionMistake } from './action-mistakes';
import { type ActionOptions, checkOptions, type CompensateMistake, inherit } from './action-options';
import type {
  ActionClass,
  ActionRef,
  ClassState,
  ResultIn,
  Returned,
  Shape,
  Written,
  Yielded,
} from './action-types';
import { ActionDefinition } from './definition';

type IsWritten<F> = [Returned<Shape<F>['returns']>] extends [Written<unknown>] ? true : false;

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

/** Options by class, then by method; a class's own are under `undefined`. */
const declared = new WeakMap<Class, Map<string | undefined, ActionOptions>>();
const classDefinitions = new WeakMap<object, ActionDefinition>();
const methodDefinitions = new WeakMap<Class, object>();

/**
 * Marks an action: a class with `run` and an optional `update`, or a method of a service that does both.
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
>(
  options: ActionOptions<I, Filters, Keys, Taken, Optional> & { readonly extends?: Parent } = {},
): <T extends object, K extends string | undefined = undefined>(
  target: T &
    NoInfer<FirstMistake<TargetMistake<T, K, I, Filters, Keys, Parent, Optional>, UndoMistake<T, K, Taken>>>,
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
    checkOptions(`@Action on ${owner.name}${method === undefined ? '' : `.${method}`}`, options);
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

/** The actions among a service's methods. */
export type ActionsOf<Service> = {
  readonly [
    K in keyof Service as Service[K] extends (state: never, valid: never, context: never) => unknown
      ? IsWritten<Service[K]> extends true
        ? K
        : never
      : never
  ]: ActionRef<
    Shape<Service[K]>['state'],
    CallerInput<Shape<Service[K]>['valid']>,
    ResultIn<Shape<Service[K]>['returns']>,
    Yielded<Shape<Service[K]>['returns']>,
    CodesOn<Shape<Service[K]>['valid']> | 'invalid_input',
    Shape<Service[K]>['valid']
  >;
};

/** The methods of a service that are marked with `@Action`, by name: `actionsOf(UserService).rename`. */
export function actionsOf<Service extends object>(service: Class<Service>): ActionsOf<Service> {
  requireDefined('actionsOf()', 'the service class', [service]);
  if (typeof service !== 'function')
    throw new DefinitionError('actionsOf() takes the class of a service, not an instance.');
  if (!methodDefinitions.has(service)) {
    const methods = lineageOf(service).flatMap((type) =>
      [...(declared.get(type)?.keys() ?? [])].filter((key) => key !== undefined),
    );
    if (methods.length === 0) throw new DefinitionError(`${service.name} has no method marked with @Action.`);
    const definitions = methods.map((method) => {
      const options = inherit(optionsOf(service, method));
      const name = options.name ?? method;
      return [
        method,
        new ActionDefinition({ ...options, name }, name, { form: 'method', owner: service, method }),
      ];
    });
    methodDefinitions.set(service, Object.freeze(Object.fromEntries(definitions)) as object);
  }
  return methodDefinitions.get(service) as ActionsOf<Service>;
}
