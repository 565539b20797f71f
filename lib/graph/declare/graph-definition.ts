import type { AnyAction, Fitting } from '../../action/action-types';
import { DefinitionError } from '../../errors';
import type { IndexedValue } from '../../records/indexed';
import type { State } from '../../state/state';
import type { AnyState } from '../../state/state-types';
import { requireDefined, requireLegacyDecorators } from '../../support/decorators';
import { type Class, isRecord } from '../../support/objects';
import { describeClass } from '../../support/text';
import type { MisfitKeys, Mistake } from '../../validation/filter-types';
import type { StateSettings } from '../../journal/state-model';
import type { Anywhere, Test, Trigger } from './conditions';

/** A graph's actions, by the names that transitions, callers and stored data use. */
export type Actions = Readonly<Record<string, AnyAction>>;

/** The names of a graph's actions; any string while it has none. */
export type NameOf<A> = [keyof A] extends [never] ? string : keyof A & string;

/** Actions that can all run on the state `S`. */
export type FittingActions<A, S> = { readonly [K in keyof A]: Fitting<A[K], S> };

/** `[from, to, condition?]`, where `from` is a name, a list of names, or `anywhere`. */
export type Transition<S = AnyState, Name extends string = string> = readonly [
  from: Name | readonly Name[] | Anywhere,
  to: Name,
  condition?: Test<S> | Trigger<S>,
];

/**
 * Transitions kept in a variable, where the compiler has forgotten their names and order; they are
 * checked when the graph is built. A list written in place has an item `0`, so it never matches this.
 */
type TransitionsByReference<S> = readonly (readonly Transition<S>[number][])[] & { readonly 0?: undefined };

/** The settings of a graph beyond its shape. */
export interface GraphSettings extends StateSettings {
  /** The new names of actions, by the old ones that stored applications may still hold. */
  readonly renamed?: Readonly<Record<string, string>>;
  /** The keys of the state that `gate.list` and `gate.count` can use. Each holds a string, number, boolean, `Date` or null. */
  readonly index?: readonly string[];
}

/** The keys of a state whose values can be indexed; any string if its type is not known. */
export type IndexableKey<S> = [keyof S] extends [never]
  ? string
  : {
      [K in keyof S & string]-?: unknown extends S[K] ? K : S[K] extends IndexedValue | undefined ? K : never;
    }[keyof S & string];

/** What `@Graph` takes. */
export interface GraphOptions<S = AnyState, A = Actions> extends GraphSettings {
  /** What stored applications know the graph by. */
  readonly name: string;
  /** What each application starts with. */
  readonly state?: (S & object) | State<S>;
  readonly actions: A & NoInfer<FittingActions<A, S>>;
  /** Of the automatic transitions from an action, the first that holds is taken. */
  readonly transitions?: NoInfer<readonly Transition<S, NameOf<A>>[] | TransitionsByReference<S>>;
  readonly entrypoint: NoInfer<NameOf<A>>;
  readonly index?: NoInfer<readonly IndexableKey<S>[]>;
}

/** The state of a graph class that has `declare state`. */
export type GraphState<G> = G extends Class<{ state: infer S }> ? S : AnyState;

/** The actions of a graph class that has `declare actions`. */
export type GraphActions<G> = G extends Class<{ actions: infer A }> ? A : Actions;

type DeclarationMistake<G, S, A> = [MisfitKeys<S, GraphState<G>>, A] extends [never, GraphActions<G>]
  ? unknown
  : Mistake<'The declared `state` or `actions` differs from the options of @Graph', { state: S; actions: A }>;

/** A graph as it was declared. Nothing in it has been checked yet. */
export interface GraphDefinition extends GraphSettings {
  readonly name: string;
  readonly state?: unknown;
  readonly actions: readonly (readonly [string, unknown])[];
  readonly transitions?: readonly unknown[];
  readonly entrypoint: string | undefined;
}

const definitions = new WeakMap<Class, GraphDefinition>();

/**
 * Declares an application graph, for `gate.start` and `gate.resume`. A decorator cannot change its
 * class's type, so `declare` the state and actions in the class to have the application typed.
 *
 * @example
 * ```ts
 * @Graph({ name: 'fine', state, actions, transitions: [['create', 'pay', onRequest()]], entrypoint: 'create' })
 * class FineGraph {
 *   declare state: Fine;
 *   declare actions: typeof actions;
 * }
 * ```
 */
export function Graph<S = AnyState, A extends Actions = Actions>(
  options: GraphOptions<S, A>,
): <G extends Class>(target: G & NoInfer<DeclarationMistake<G, S, A>>) => void {
  return (target: Class, context?: unknown) => {
    requireLegacyDecorators('Graph', context);
    const owner = `@Graph on ${target.name}`;
    if (!isRecord(options) || !isRecord(options.actions))
      throw new DefinitionError(`${owner} needs \`actions\`: an object of actions by name.`);
    const actions = Object.entries(options.actions);
    for (const [name, action] of actions) requireDefined(owner, `the action "${name}"`, [action]);
    declareGraph(target, { ...options, actions });
  };
}

/** Attaches a definition to the class that stands for it. */
export function declareGraph(target: Class, definition: GraphDefinition): void {
  definitions.set(target, definition);
}

/** Whether something is a graph class. */
export function isGraph(candidate: unknown): boolean {
  return definitions.has(candidate as Class);
}

/** The definition behind a graph class. */
export function definitionOfGraph(graph: unknown): GraphDefinition {
  requireDefined('A graph', 'its class', [graph]);
  const definition = definitions.get(graph as Class);
  if (definition !== undefined) return definition;
  const what = describeClass(graph);
  throw new DefinitionError(
    `${what} is not a graph. Use a class marked with @Graph, or builder.toGraph(name).`,
  );
}
