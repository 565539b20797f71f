import type { Indexed } from '../../records/indexed';
import { indexedJson, indexedOf } from '../../records/term';
import type { Failure, Progress } from '../../records/progress';
import { BoundedList } from '../../support/bounded-list';
import type { ApplicationRecord, ListQuery, Origin, StoredEntry, StoredSnapshot } from '../state-store';

/** All that a `MemoryStore` has of one application. */
export interface Kept {
  readonly origin: Origin;
  readonly serial: number;
  readonly createdAt: number;
  readonly entries: BoundedList<StoredEntry>;
  snapshots: StoredSnapshot[];
  progress: Progress;
  indexed: Indexed | undefined;
  failure: Failure | undefined;
  descriptionHash: string | null;
  sequence: number;
  updatedAt: number;
  owner: string | undefined;
  /** 0 once the lease was released in time. */
  leasedUntil: number;
  takeovers: number;
}

/** A new application. */
export function newKept(
  application: Origin & Progress,
  serial: number,
  snapshot: StoredSnapshot,
  now: number,
): Kept {
  const { status, action, wakeAt, conclusion, indexed, failure, ...origin } = application;
  return {
    origin,
    serial,
    createdAt: now,
    entries: new BoundedList(Infinity),
    snapshots: [snapshot],
    progress: { status, action, wakeAt, conclusion },
    indexed: indexed && copyOf(indexed),
    failure,
    descriptionHash: null,
    sequence: 0,
    updatedAt: now,
    owner: undefined,
    leasedUntil: 0,
    takeovers: 0,
  };
}

/** An application as the store lists it. */
export function recordOf({
  origin,
  progress,
  sequence,
  descriptionHash,
  createdAt,
  updatedAt,
  indexed,
  failure,
}: Kept): ApplicationRecord {
  const { tenant, id, graph, nonce, parent } = origin;
  const { status, action, wakeAt } = progress;
  const forkedFrom = origin.forkedFrom && { ...origin.forkedFrom };
  // Spelled out: spreading into a literal with more fields is slow in V8, and validate() comes here.
  const record = {
    tenant,
    id,
    graph,
    nonce,
    parent,
    forkedFrom,
    status,
    action,
    wakeAt,
    sequence,
    descriptionHash,
    createdAt,
    updatedAt,
  };
  if ((progress.conclusion ?? indexed ?? failure) === undefined) return record;
  return {
    ...record,
    ...(progress.conclusion === 'cancelled' && { conclusion: 'cancelled' }),
    ...(indexed && { indexed: copyOf(indexed)! }),
    ...(failure && { failure: { ...failure } }),
  };
}

/** Keeps what a write says of the indexed values and the failure. */
export function noteDetails(kept: Kept, { status, indexed, failure }: Progress): void {
  if (indexed !== undefined) kept.indexed = copyOf(indexed);
  kept.failure = status === 'failed' ? (failure ?? kept.failure) : undefined;
}

/** A `Date` can be changed by whoever has it. No values are kept as none. */
export function copyOf(indexed: Indexed): Indexed | undefined {
  const json = indexedJson(indexed);
  return json === null ? undefined : indexedOf(json);
}

/** Whether an application belongs in a list. */
export function matches({ origin, progress, leasedUntil }: Kept, query: ListQuery, now: number): boolean {
  const agrees = (wanted: string | undefined, actual: string | null | undefined): boolean =>
    wanted === undefined || wanted === actual;
  return (
    agrees(query.tenant, origin.tenant) &&
    agrees(query.graph, origin.graph) &&
    agrees(query.status, progress.status) &&
    agrees(query.parent, origin.parent) &&
    agrees(query.forkedFrom, origin.forkedFrom?.id) &&
    origin.id.includes(query.idContains ?? '') &&
    (query.dueBy === undefined ||
      (progress.wakeAt !== null && progress.wakeAt <= query.dueBy && leasedUntil <= now))
  );
}

/** Adds the latest snapshot, and drops those that it replaces. */
export function addSnapshot(kept: Kept, snapshot: StoredSnapshot): void {
  const oldest = kept.sequence - kept.entries.length;
  kept.snapshots = [
    ...kept.snapshots.filter(({ pinned, sequence }) => pinned && sequence >= oldest),
    snapshot,
  ];
}
