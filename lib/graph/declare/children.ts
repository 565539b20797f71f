import { checkOptions } from '../../action/action-options';
import type {
  ActionChunk,
  ActionInput,
  ActionRef,
  ActionResult,
  ActionState,
  AnyAction,
} from '../../action/action-types';
import { ActionDefinition } from '../../action/definition';
import { DefinitionError, UsageError } from '../../errors';
import type { State } from '../../state/state';
import type { AnyState, Key } from '../../state/state-types';
import { requireOptions } from '../../support/arguments';
import { requireDefined } from '../../support/decorators';
import type { Class } from '../../support/objects';
import type { GraphActions, GraphState } from './graph-definition';

/** How a child application ended. */
export interface ChildResult<S = AnyState, Result = unknown> {
  readonly id: string;
  readonly state: State<S>;
  /** The result of its last action, as the journal records it. */
  readonly result: Result;
}

interface ParentOptions<S> {
  /** The parent's keys that may be read. Every key, if omitted. */
  readonly reads?: readonly NoInfer<Key<S>>[];
  /** The parent's keys that may be changed. None, if omitted. */
  readonly writes?: readonly NoInfer<Key<S>>[];
  readonly tags?: readonly string[];
}

/** What `subgraph` takes. */
export interface SubgraphOptions<S, Child> extends ParentOptions<S> {
  /** Keys to set over the child's first state. */
  state?(parent: State<S>): Partial<Child>;
  /** Brings the finished child's outcome into the parent. */
  update?(child: ChildResult<Child>, parent: State<S>): State<S>;
}

type EndOf<E> = E extends AnyAction
  ? ChildResult<ActionState<E>, ActionResult<E>>
  : ChildResult<GraphState<E>>;
type ChunkIn<E> = ChunkOfAction<E extends AnyAction ? E : GraphActions<E>[keyof GraphActions<E>]>;
type OneOf<Each> = Each extends readonly (infer E)[] ? E : Each;

/** A state that suits all of `E`. An action needs every key, since only a graph has a first state of its own. */
type StartOf<E> = (
  E extends unknown ? (state: E extends AnyAction ? ActionState<E> : Partial<GraphState<E>>) => void : never
) extends (state: infer All) => void
  ? All
  : never;

/** What `mapReduce` takes. */
export interface MapReduceOptions<S, Each> extends ParentOptions<S> {
  /** The action or graph to run on each state, or several. An action must need no input. */
  readonly each: Each;
  /** Each child's first state, set over its graph's own. By default there is one: what `reads` shows. */
  states?(parent: State<S>): Iterable<StartOf<OneOf<Each>>>;
  /** How many children may be unfinished at once. 8 by default. */
  readonly concurrency?: number;
  /** Cancels the unfinished children when one fails, or the parent leaves in another way. */
  readonly cancelOnFailure?: boolean;
  /** Brings the results into the parent. They come in the order of `states`, and for each state in that of `each`. */
  reduce(children: EndOf<OneOf<Each>>[], parent: State<S>): State<S>;
}

/** For the compiler only. */
export declare const inner: unique symbol;

/** An action that runs a graph. While it waits, callers can name the actions inside it, as `review/approve`. */
export interface SubgraphRef<S = unknown, A = unknown> extends ActionRef<
  S,
  ActionInput<A[keyof A]> | undefined,
  undefined
> {
  /** For the compiler only. */
  readonly [inner]: A;
}

/** The actions inside a subgraph action. */
export type InnerActions<A> = A extends { readonly [inner]: infer Inner } ? Inner : never;

/** The chunks of an action, or of all those inside it. */
export type ChunkOfAction<A> = A extends { readonly [inner]: infer Inner }
  ? string extends keyof Inner
    ? unknown
    : ChunkOfAction<Inner[keyof Inner]>
  : ActionChunk<A>;

/** What the children of a step came to, by index. A branch that lost a race leaves a hole. Only a graph can hand one to the action. */
export class Finished {
  constructor(readonly children: ChildResult[]) {}
}

/** What only some kinds of parent have. */
interface ParentTraits {
  /** Whether each child starts with the parent's whole state, so that the parent's migrations fit it. */
  readonly copiesParent?: boolean;
  /** Whether unfinished children are cancelled when the parent fails or leaves. */
  readonly cancelsOnLeaving?: boolean;
  /** The names of a `parallel`'s branches, by index. */
  readonly branches?: readonly string[];
  /** Whether the first child to finish ends the step. */
  readonly isRace?: boolean;
}

/** An action whose work is done by child applications. */
export class ParentDefinition extends ActionDefinition {
  constructor(
    readonly kind: 'subgraph' | 'mapReduce' | 'parallel',
    { reads, writes, tags }: ParentOptions<unknown>,
    readonly each: readonly unknown[],
    readonly states: (parent: State) => Iterable<unknown>,
    readonly concurrency: number,
    reduce: (children: ChildResult[], parent: State) => unknown,
    readonly traits: ParentTraits = {},
  ) {
    const run = (state: State, finished: unknown): unknown => {
      if (finished instanceof Finished) return reduce(finished.children, state);
      throw new UsageError('invalid_argument', `${kind}() works only as an action of a graph.`);
    };
    super({ reads, writes, tags }, kind, { form: 'function', run });
    checkOptions(`${kind}()`, this.options);
    requireDefined(`${kind}()`, 'the graph or action', each);
  }
}

/**
 * A graph as one action of another. The child is a stored application of its own. If it waits, so does
 * the parent, which passes callers' input on to it.
 *
 * @example
 * ```ts
 * const review = subgraph(ReviewGraph, {
 *   writes: ['verdict'],
 *   state: (order: State<Order>) => ({ total: order.get('total') }),
 *   update: (child, order) => order.update({ verdict: child.state.get('verdict') }),
 * });
 * ```
 */
export function subgraph<G extends Class, S = AnyState>(
  graph: G,
  options: SubgraphOptions<S, GraphState<G>> = {},
): SubgraphRef<S, GraphActions<G>> {
  requireOptions('subgraph()', options, ['reads', 'writes', 'tags', 'state', 'update']);
  const given: SubgraphOptions<unknown, unknown> = options;
  const states = (parent: State): unknown[] => [given.state === undefined ? {} : given.state(parent)];
  const reduce = ([child]: ChildResult[], parent: State): unknown =>
    given.update === undefined ? parent : given.update(child!, parent);
  return new ParentDefinition('subgraph', given, [graph], states, 1, reduce) as never;
}

/**
 * An action that runs actions or graphs over several states, as child applications, and reduces the results.
 *
 * @example
 * ```ts
 * const priceAll = mapReduce({
 *   writes: ['total'],
 *   states: (order: State<Order>) => order.get('lines').map((line) => ({ line })),
 *   each: PriceLine,
 *   reduce: (children, order) => order.update({ total: children.reduce((sum, { result }) => sum + result, 0) }),
 * });
 * ```
 */
export function mapReduce<
  const Each extends AnyAction | Class | readonly (AnyAction | Class)[],
  S = AnyState,
>(options: MapReduceOptions<S, Each>): ActionRef<S, undefined, undefined, ChunkIn<OneOf<Each>>> {
  requireOptions('mapReduce()', options, [
    'reads',
    'writes',
    'tags',
    'each',
    'states',
    'concurrency',
    'cancelOnFailure',
    'reduce',
  ]);
  const given = options as unknown as MapReduceOptions<unknown, unknown>;
  const { each, concurrency = 8, cancelOnFailure = false } = given;
  if (typeof cancelOnFailure !== 'boolean')
    throw new DefinitionError('mapReduce(): `cancelOnFailure` must be true or false.');
  if (typeof given.reduce !== 'function') throw new DefinitionError('mapReduce() needs a `reduce` function.');
  if (!(concurrency >= 1) || Math.floor(concurrency) !== concurrency)
    throw new DefinitionError('mapReduce(): `concurrency` must be a whole number of 1 or more.');
  const states = (parent: State): Iterable<unknown> =>
    given.states === undefined ? [parent] : given.states(parent);
  return new ParentDefinition(
    'mapReduce',
    given,
    Array.isArray(each) ? each : [each],
    states,
    concurrency,
    (children, parent) => given.reduce(children, parent),
    {
      copiesParent: given.states === undefined && given.reads === undefined,
      cancelsOnLeaving: cancelOnFailure,
    },
  ) as never;
}
