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
  /** The graphs of its children, if it is a `subgraph` or `mapReduce`. */
  readonly children: readonly string[];
}

/** One transition of a described graph. One with several sources appears once for each. */
export interface TransitionDescription {
  readonly from: string;
  readonly to: string;
  readonly kind: 'automatic' | 'onRequest' | 'after' | 'onError';
  /** The condition, for people to read. Empty if there is none. */
  readonly label: string;
}

/** The fields of a `GraphDescription`, which is also its JSON form. */
export interface GraphData {
  readonly name: string;
  readonly version: number;
  readonly entrypoint: string;
  readonly actions: readonly ActionDescription[];
  readonly transitions: readonly TransitionDescription[];
}
