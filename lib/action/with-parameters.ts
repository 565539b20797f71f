import { DefinitionError } from '../errors';
import { requireDefined } from '../support/decorators';
import type { Class } from '../support/objects';
import { Target } from '../support/target';
import { describeType } from '../support/text';
import type {
  ChainCode,
  ChainState,
  ComposedFilter,
  FilterInput,
  FilterOutput,
} from '../validation/filter-types';
import type { ActionInput, Taking } from './action-types';

type Method = (...parameters: never[]) => unknown;

type AfterContext<M> = M extends (
  state: never,
  input: never,
  context: never,
  ...parameters: infer P
) => unknown
  ? P
  : never;

/**
 * Gives parameters to a filter or an action class that the container makes. Its `filter` or `run` method takes
 * them after the context. A class that injects nothing can take them in its constructor: `new HasRole('admin')`.
 *
 * @example
 * ```ts
 * @Filter()
 * class HasRole {
 *   constructor(@inject(Roles) private readonly roles: Roles) {}
 *   filter<T>(_: State, input: T, { caller }: ActionContext, role: string) {
 *     return this.roles.has(caller, role) ? ok(input) : reject('forbidden', `Only for ${role}`);
 *   }
 * }
 * const IsAdmin = withParameters(HasRole, 'admin');
 * ```
 */
export function withParameters<C extends Class<{ filter: Method } | { run: Method }>>(
  type: C,
  ...parameters: C extends Class<{ filter: infer M }> | Class<{ run: infer M }> ? AfterContext<M> : never
): C extends Class<{ run: Method }>
  ? Taking<C, ActionInput<C>>
  : ComposedFilter<ChainState<[C]>, FilterInput<C>, FilterOutput<C>, ChainCode<[C]>> {
  requireDefined('withParameters()', 'the class', [type]);
  if (typeof type !== 'function')
    throw new DefinitionError(
      `withParameters() takes a filter or action class first, not ${describeType(type)}.`,
    );
  return new Target(type, undefined, parameters) as never;
}
