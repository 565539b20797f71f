import { definitionOf } from '../../action/action-plan';
import type { ActionRef, ActionResult, ActionState, AnyAction } from '../../action/action-types';
import { DefinitionError } from '../../errors';
import { sameContent } from '../../state/equality';
import { State } from '../../state/state';
import { requireOptions } from '../../support/arguments';
import { isRecord } from '../../support/objects';
import { type ChildResult, type inner, ParentDefinition } from './children';

/** What `parallel` takes besides its branches. */
export interface ParallelOptions {
  /** With `any`, the first branch to finish ends the action, and the others are cancelled. `all` by default. */
  readonly until?: 'all' | 'any';
  readonly tags?: readonly string[];
}

/** A state that suits every branch. */
type StateOfAll<B> = { [K in keyof B]: (state: ActionState<B[K]>) => void }[keyof B] extends (
  state: infer All,
) => void
  ? All
  : never;

/** An action that runs branches side by side. Its result has the result of each branch that finished. */
export interface ParallelRef<B = unknown> extends ActionRef<
  StateOfAll<B>,
  undefined,
  { readonly [K in keyof B]?: ActionResult<B[K]> }
> {
  /** For the compiler only. */
  readonly [inner]: B;
}

/**
 * Runs named actions or subgraphs side by side, each on a copy of the state. A branch waits if it needs input, and
 * callers and messages name it as `grant/approve`. What the branches write reaches the parent when the action ends.
 *
 * @example
 * ```ts
 * const grant = parallel({ approve: Approve, register: Register });
 * ```
 */
export function parallel<B extends Readonly<Record<string, AnyAction>>>(
  branches: B,
  options: ParallelOptions = {},
): ParallelRef<B> {
  requireOptions('parallel()', options, ['until', 'tags']);
  const { until = 'all', tags } = options;
  if (!isRecord(branches) || Object.keys(branches).length === 0)
    throw new DefinitionError('parallel() takes an object of actions by name, with at least one.');
  if (until !== 'all' && until !== 'any')
    throw new DefinitionError("parallel(): `until` must be 'all' or 'any'.");
  const names = Object.keys(branches);
  const actions = Object.values(branches);
  const writes = actions.map(writesOf);
  const reduce = (children: ChildResult[], parent: State): unknown => ({
    result: Object.fromEntries(children.flatMap(({ result }, index) => [[names[index]!, result] as const])),
    state: children.reduce((state, child, index) => withKeysOf(child.state, writes[index]!, state), parent),
  });
  return new ParentDefinition(
    'parallel',
    { writes: [...new Set(writes.flat())], tags },
    actions,
    (parent) => [parent],
    names.length,
    reduce,
    { copiesParent: true, cancelsOnLeaving: true, branches: names, isRace: until === 'any' },
  ) as never;
}

/** The keys that an action declares it writes. */
export function writesOf(action: unknown): readonly string[] {
  return definitionOf(action)?.options.writes ?? [];
}

function withKeysOf(branch: State, keys: readonly string[], parent: State): State {
  const [from, to] = [State.valuesOf(branch), State.valuesOf(parent)];
  const removed = keys.filter((key) => to.has(key) && !from.has(key));
  const changed = keys.filter(
    (key) => from.has(key) && !(to.has(key) && sameContent(from.get(key), to.get(key))),
  );
  return parent.wipe({ delete: removed }).merge(branch.subset(changed));
}
