import { DefinitionError } from '../errors';
import { requireDefined } from '../support/decorators';
import { type Class, defineField } from '../support/objects';
import type { CodesOn } from '../validation/filter-types';
import type { CallerInput } from '../validation/input-types';
import { methodActionsOf } from './action-decorator';
import type { ActionRef, ResultIn, Shape, Yielded } from './action-types';
import { withStandIns } from './other-members';
import type { IsStateful, IsStateless, IsWritten, StatelessRef, TakesContext } from './stateless-types';

type ReturnsState<F> = F extends (state: never, valid: never, context: never) => unknown
  ? IsWritten<F>
  : false;

type StatefulKeys<Service> = keyof {
  [
    K in keyof Service as [ReturnsState<Service[K]>, IsStateful<Service[K]>] extends [true, true] ? K : never
  ]: K;
};

/** Beside actions with a state, a method that returns none is more likely a helper, and is left out. */
type IsListed<Service, F> =
  ReturnsState<F> extends true ? true : [StatefulKeys<Service>] extends [never] ? IsStateless<F> : false;

/** The actions among a service's methods. */
export type ActionsOf<Service> = {
  readonly [K in keyof Service as IsListed<Service, Service[K]> extends true ? K : never]: IsStateless<
    Service[K]
  > extends true
    ? StatelessRef<Service[K]>
    : ActionRef<
        Shape<Service[K]>['state'],
        CallerInput<Shape<Service[K]>['valid']>,
        ResultIn<Shape<Service[K]>['returns']>,
        Yielded<Shape<Service[K]>['returns']>,
        CodesOn<Shape<Service[K]>['valid']> | 'invalid_input',
        Shape<Service[K]>['valid']
      >;
};

/** The stateless methods that {@link ActionsOf} leaves out, but that their context parameter gives away. */
type UnlistedKeys<Service> = keyof {
  [
    K in keyof Service as [
      IsListed<Service, Service[K]>,
      IsStateless<Service[K]>,
      TakesContext<Service[K]>,
    ] extends [false, true, true]
      ? K
      : never
  ]: K;
} &
  keyof Service;

const known = new WeakMap<Class, object>();

/**
 * The methods of a service that are marked with `@Action`, by name: `actionsOf(UserService).rename`. If some take a
 * state, the compiler sees a stateless one only if it declares its context parameter.
 */
export function actionsOf<Service extends object>(
  service: Class<Service>,
): [UnlistedKeys<Service>] extends [never]
  ? ActionsOf<Service>
  : ActionsOf<Service> & { readonly [K in UnlistedKeys<Service>]: StatelessRef<Service[K]> } {
  requireDefined('actionsOf()', 'the service class', [service]);
  if (typeof service !== 'function')
    throw new DefinitionError('actionsOf() takes the class of a service, not an instance.');
  if (!known.has(service)) known.set(service, listActions(service));
  return known.get(service) as never;
}

function listActions(service: Class): object {
  const definitions = methodActionsOf(service);
  if (definitions.size === 0) throw new DefinitionError(`${service.name} has no method marked with @Action.`);
  const refuse = (name: string): never => {
    throw new DefinitionError(
      `${service.name}.${name} is not an action. Make it a method marked with @Action.`,
    );
  };
  const hasStateless = [...definitions.values()].some(({ options }) => options.stateless === true);
  const actions = hasStateless ? withStandIns(service, refuse) : {};
  for (const [method, definition] of definitions) defineField(actions, method, definition);
  return Object.freeze(actions);
}
