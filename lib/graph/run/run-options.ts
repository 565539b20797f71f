import type { ActionInput, ActionResult } from '../../action/action-types';
import { UsageError } from '../../errors';
import type { State } from '../../state/state';
import type { AnyState } from '../../state/state-types';
import type { Status } from '../../records/progress';
import { describeType, quote, suggest } from '../../support/text';
import { CALL_OPTIONS, type CallOptions } from '../../engine/call-options';
import type { ChunkOfAction, InnerActions } from '../declare/children';
import type { Actions } from '../declare/graph-definition';
import type { GraphNode, GraphPlan } from '../compile/graph-plan';

/** When a call stops. */
export interface StopOptions {
  /** Stop before an action with one of these names or tags, unless it is the call's first. */
  readonly haltBefore?: string | readonly string[];
  /** Stop after an action with one of these names or tags. */
  readonly haltAfter?: string | readonly string[];
  /** Stop after this many steps. */
  readonly maxSteps?: number;
}

/**
 * Unlike `T[keyof T]`, this keeps a mapped type whole. The compiler then compares two applications member
 * by member, so that a typed one fits a plain `Application`.
 */
type ValueOf<T> = T extends Record<string, infer Value> ? Value : never;

type Prefixed<Prefix extends string, Inner> = {
  [N in keyof Inner & string]: [`${Prefix}/${N}`, Inner[N]];
}[keyof Inner & string];

/** `[name, action]` for every action inside a subgraph. */
type InnerPairs<A> = {
  [K in keyof A & string]: [InnerActions<A[K]>] extends [never]
    ? never
    : Prefixed<K, Requestable<InnerActions<A[K]>>>;
}[keyof A & string];

/** A graph's actions by every name that callers use, those inside its subgraphs included. */
export type Requestable<A> = [InnerPairs<A>] extends [never]
  ? A
  : A & { [Pair in InnerPairs<A> as Pair[0]]: Pair[1] };

/** An action's name, with the input that fits it. */
export type Named<A> = ValueOf<{
  [K in keyof A]-?: { readonly action: K & string } & (undefined extends ActionInput<A[K]>
    ? { readonly input?: ActionInput<A[K]> }
    : { readonly input: ActionInput<A[K]> });
}>;

/** What `step`, `iterate` and `run` take. `action` names the call's first action, and `input` goes to it alone. */
export type RunOptions<A = Actions> = CallOptions &
  StopOptions &
  (Named<A> | { readonly action?: undefined; readonly input?: ActionInput<A[keyof A]> });

/** The keys of {@link RunOptions}. */
export const RUN_OPTIONS = [...CALL_OPTIONS, 'action', 'input', 'haltBefore', 'haltAfter', 'maxSteps'];

/** What a call, or one step of `iterate`, gives. */
export interface StepResult<S = AnyState, A = Actions> {
  readonly status: Status;
  /** The last action that ran, the one that `haltBefore` stopped at, or null if there is neither. */
  readonly action: (keyof A & string) | null;
  /** Undefined if `action` has not run. */
  readonly result: ValueOf<{ [K in keyof A]: ActionResult<A[K], S> }> | undefined;
  readonly state: State<S>;
}

type StepOf<S, Name, Result> = [S] extends [unknown]
  ? { readonly status: Status; readonly action: Name; readonly result: Result; readonly state: State<S> }
  : never;

/**
 * A {@link StepResult} whose `action` tells the type of its `result`. The name that a call asked for cannot,
 * since an `onError` transition may have run another action in its place.
 */
export type NamedStepResult<S = AnyState, A = Actions> = Extract<
  | ValueOf<{ [K in keyof A]-?: StepOf<S, K & string, ActionResult<A[K], S> | undefined> }>
  | StepOf<S, null, undefined>,
  // Lets code that is generic in `A` take it for a StepResult.
  StepResult<S, A>
>;

/** The chunks that any of a graph's actions streams. */
export type ChunkOf<A> = ValueOf<{ [K in keyof A]-?: ChunkOfAction<A[K]> }>;

/** The actions that a halt option names, directly or by tag. Undefined if it names none. */
export function haltsOf(
  graph: GraphPlan,
  option: string,
  given: unknown,
): ReadonlySet<GraphNode> | undefined {
  if (given === undefined) return undefined;
  const nodes = [...graph.nodes.values()];
  const namesOf = ({ name, plan }: GraphNode): string[] => [name, ...(plan.options.tags ?? [])];
  const halts = (Array.isArray(given) ? (given as unknown[]) : [given]).flatMap((name) => {
    if (typeof name !== 'string')
      throw new UsageError('invalid_argument', `${option} takes names or tags, not ${describeType(name)}.`);
    const named = nodes.filter((node) => namesOf(node).includes(name));
    if (named.length > 0) return named;
    throw new UsageError(
      'invalid_argument',
      `${option} names ${quote(name)}, which is no action or tag.${suggest(name, nodes.flatMap(namesOf))}`,
    );
  });
  return halts.length === 0 ? undefined : new Set(halts);
}
