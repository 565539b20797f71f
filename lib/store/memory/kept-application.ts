import type { Progress } from '../../records/progress';
import type { BoundedList } from '../../support/bounded-list';
import type { ApplicationRecord, ListQuery, Origin, StoredEntry, StoredSnapshot } from '../state-store';

/** All that a `MemoryStore` has of one application. */
export interface Kept {
  readonly origin: Origin;
  readonly serial: number;
  readonly createdAt: number;
  readonly entries: BoundedList<StoredEntry>;
  snapshots: StoredSnapshot[];
  progress: Progress;
  descriptionHash: string | null;
  sequence: number;
  updatedAt: number;
  owner: string | undefined;
  /** 0 once the lease was released in time. */
  leasedUntil: number;
  takeovers: number;
}

/** An application as the store lists it. */
export function recordOf({
  origin,
  progress,
  sequence,
  descriptionHash,
  createdAt,
  updatedAt,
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
  return progress.conclusion === 'cancelled' ? { ...record, conclusion: 'cancelled' } : record;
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
