// What a store is asked beyond `list`. docs/custom-stores.md has the rules in full.
import type { IndexedValue } from '../records/indexed';
import type { Conclusion, Failure, Status } from '../records/progress';

/** Selects applications. Every field that is given must match. */
export interface ListQuery {
  readonly tenant?: string;
  readonly graph?: string;
  readonly status?: Status;
  /** A part of the id, matched literally and with case. */
  readonly idContains?: string;
  readonly parent?: string;
  readonly forkedFrom?: string;
  /** Only applications whose `wakeAt` is at most this, and that nobody holds. */
  readonly dueBy?: number;
  readonly limit?: number;
  /** The `cursor` of the page before. */
  readonly cursor?: string;
}

/** What an indexed key must hold. Every operator that is given must match. The four that order match only values of their own type. */
export interface Comparison<T = IndexedValue> {
  readonly eq?: T;
  readonly ne?: T;
  readonly in?: readonly T[];
  readonly lt?: NonNullable<T>;
  readonly lte?: NonNullable<T>;
  readonly gt?: NonNullable<T>;
  readonly gte?: NonNullable<T>;
}

/** Selects applications for a store's `listWhere` and `countWhere`. */
export interface StoreFilter extends Omit<ListQuery, 'limit' | 'cursor'> {
  /** The last action that committed, or null before any has. */
  readonly action?: string | null;
  /** Only applications that are `done`, and ended so. */
  readonly conclusion?: Conclusion;
  /** Only applications that are `failed` for this reason. */
  readonly failure?: Failure;
  /** By indexed key. It comes with `graph`. */
  readonly where?: Readonly<Record<string, Comparison>>;
}

/** What a store's `listWhere` takes. */
export interface StoreQuery extends StoreFilter {
  /** An indexed key. It comes with `graph`. Without it, the order is that of creation, which also breaks ties. */
  readonly orderBy?: string;
  readonly direction: 'asc' | 'desc';
  readonly limit: number;
  readonly cursor?: string;
}

/** What applications can be counted by. */
export type Grouping =
  'graph' | 'status' | 'conclusion' | 'action' | 'failure' | { readonly indexed: string };

/** How many applications have a value. */
export interface Count<T> {
  readonly value: T;
  readonly count: number;
}

/** What one of the groupings gives for an application. */
export type GroupValue = IndexedValue | Failure;

/** The work of one graph that is due, and that nobody holds. */
export interface Backlog {
  readonly graph: string;
  /** How many applications that is. */
  readonly count: number;
  /** In epoch milliseconds, since when the oldest has been due: the time of its timer, its last entry or its message. */
  readonly since: number;
}
