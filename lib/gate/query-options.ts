import type { GraphActions, GraphState, IndexableKey, NameOf } from '../graph/declare/graph-definition';
import type { IndexedValue } from '../records/indexed';
import type { Conclusion, Failure, Status } from '../records/progress';
import type { Comparison, StoreFilter } from '../store/queries';
import type { Class } from '../support/objects';

/** The keys that a query on `G` can name. */
export type KeyOf<G> = G extends Class ? IndexableKey<GraphState<G>> : string;

/** What an indexed key of `G` holds. One that may be missing is indexed as null. */
type ValueOf<G, K> = K extends keyof GraphState<G>
  ? unknown extends GraphState<G>[K]
    ? IndexedValue
    : Exclude<GraphState<G>[K], undefined> | (undefined extends GraphState<G>[K] ? null : never)
  : IndexedValue;

/** Selects applications. Every field that is given must match. A graph's class in place of its name types the keys. */
export interface Query<G extends Class | string = string> extends Omit<
  StoreFilter,
  'graph' | 'action' | 'where'
> {
  readonly graph?: G;
  /** The last action that committed, or null before any has. */
  readonly action?: NoInfer<NameOf<GraphActions<G>>> | null;
  /** By indexed key: its value, or a comparison. It needs `graph`. */
  readonly where?: NoInfer<{ readonly [K in KeyOf<G>]?: ValueOf<G, K> | Comparison<ValueOf<G, K>> }>;
}

/** What `gate.list` takes. */
export interface ListOptions<G extends Class | string = string> extends Query<G> {
  /** An indexed key. Without it, the order is that of creation, which also breaks ties. */
  readonly orderBy?: NoInfer<KeyOf<G>>;
  /** By default `asc` with `orderBy`, and otherwise `desc`, the newest first. */
  readonly direction?: 'asc' | 'desc';
  /** 100 by default, and at most 1,000. */
  readonly limit?: number;
  /** The `cursor` of the page before. */
  readonly cursor?: string;
}

interface Fields {
  graph: string | null;
  status: Status;
  conclusion: Conclusion | null;
  action: string | null;
  failure: Failure | null;
}

/** What `gate.countBy` can group by. An indexed key that is named like a field of the record is `{ indexed: key }`. */
export type CountedBy<G> = keyof Fields | KeyOf<G> | { readonly indexed: KeyOf<G> };

/** The value of a group. */
export type GroupOf<G, By> = By extends readonly unknown[]
  ? { [Index in keyof By]: GroupOf<G, By[Index]> }
  : By extends keyof Fields
    ? Fields[By]
    : ValueOf<G, By extends { readonly indexed: infer K } ? K : By>;

/** What `gate.purge` takes. */
export interface PurgeOptions {
  readonly graph: Class | string;
  /** Only applications whose last entry is older than this, on the store's clock. A number is epoch milliseconds. */
  readonly doneBefore: Date | number;
  /** Without it, all tenants. */
  readonly tenant?: string;
  /** Only counts. */
  readonly dryRun?: boolean;
  /** Stops it after the batch under way. */
  readonly signal?: AbortSignal;
}
