import type { Returned, Shape } from '../action/action-types';
import type { CALLED_BY_OTHERS } from '../action/other-members';
import type { FitsStateless, ValidOf } from '../action/stateless-types';
import type { CallOptions } from '../engine/call-options';
import { DefinitionError } from '../errors';
import { requireDefined } from '../support/decorators';
import type { Class } from '../support/objects';
import { describeType } from '../support/text';
import type { ActionContext } from '../validation/context';
import type { CallerInput } from '../validation/input-types';

/** What a call on a checked service may be given. */
export interface ServiceCallOptions extends Pick<CallOptions, 'signal' | 'caller' | 'scope'> {
  /** For `context.tenant`. */
  readonly tenant?: string;
  /** A service has no journal in which to find an earlier call, so it refuses a key. */
  readonly idempotencyKey?: never;
}

type CheckedArguments<Input> = undefined extends Input
  ? [input?: Input, options?: ServiceCallOptions | ActionContext]
  : [input: Input, options?: ServiceCallOptions | ActionContext];

/**
 * The stateless actions of a class behind their checks, as `gate.service` gives them. Types cannot see decorators,
 * so this lists every method that could be one. Calling one that is not fails with a `UsageError`.
 */
export type Checked<Service> = {
  readonly [
    K in keyof Service as K extends (typeof CALLED_BY_OTHERS)[number] | symbol
      ? never
      : FitsStateless<Service[K]> extends true
        ? K
        : never
  ]: (
    ...args: CheckedArguments<CallerInput<ValidOf<Service[K]>>>
  ) => Promise<Returned<Shape<Service[K]>['returns']>>;
} & {
  /** Keeps a bare instance, which runs no checks, from passing for a checked one. */
  readonly [Symbol.toStringTag]: 'Checked';
};

const tokens = new WeakMap<Class, symbol>();

/**
 * The token under which a class's checked service is injected. It is the same for every call with that class.
 *
 * @example
 * ```ts
 * container.bind(checked(Users)).toDynamicValue(() => gate.service(Users));
 *
 * class Signup {
 *   constructor(@inject(checked(Users)) private readonly users: Checked<Users>) {}
 * }
 * ```
 */
export function checked(service: Class): symbol {
  requireServiceClass('checked()', service);
  if (!tokens.has(service)) tokens.set(service, Symbol(`checked(${service.name})`));
  return tokens.get(service)!;
}

/** Refuses an instance, or what an import cycle left undefined. */
export function requireServiceClass(owner: string, service: unknown): void {
  requireDefined(owner, 'the service class', [service]);
  if (typeof service !== 'function')
    throw new DefinitionError(`${owner} takes the class of a service, not ${describeType(service)}.`);
}
