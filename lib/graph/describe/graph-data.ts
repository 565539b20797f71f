// The JSON form of a graph. It imports nothing, so that the inspector's page can use it without Node's types.

/** One action of a described graph. */
export interface ActionDescription {
  readonly name: string;
  /** The name of the input type, or null if the action takes none. */
  readonly input: string | null;
  /** Field conversions and then filters, in the order they run. */
  readonly filters: readonly string[];
  /** Null means every key. */
  readonly reads: readonly string[] | null;
  readonly writes: readonly string[];
  readonly tags: readonly string[];
  /** The graphs of its children, if it is a `subgraph`, `mapReduce` or `parallel`. */
  readonly children: readonly string[];
  /** For a `parallel`: the names of its branches, and whether it waits for all or for any. */
  readonly branches?: readonly string[];
  readonly until?: 'all' | 'any';
  /** Present only on an action with that option. */
  readonly stateless?: true;
  readonly transactional?: true;
}

/** One transition of a described graph. One with several sources appears once for each. */
export interface TransitionDescription {
  /** `*` for a transition from `anywhere`. */
  readonly from: string;
  readonly to: string;
  /** Both kinds of timer are `after`, and `onCancel` is `onError`. `trigger` tells them apart. */
  readonly kind: 'automatic' | 'onRequest' | 'after' | 'onError';
  /** The condition, for people to read. Empty if there is none. */
  readonly label: string;
  readonly trigger?: 'at' | 'onCancel';
  readonly anywhere?: true;
  readonly soft?: true;
}

/** The fields of a `GraphDescription`, which is also its JSON form. */
export interface GraphData {
  readonly name: string;
  readonly version: number;
  readonly entrypoint: string;
  readonly actions: readonly ActionDescription[];
  readonly transitions: readonly TransitionDescription[];
  /** The keys of the state that queries can use. Absent if there are none. */
  readonly index?: readonly string[];
}
