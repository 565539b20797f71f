import { ApplicationNotFoundError, ConflictError, LoadError } from '../errors';
import { deleteFamily } from '../journal/delete-family';
import { LeaseHolder } from '../journal/lease';
import { listChildren, readLatest } from '../journal/read';
import { isAtRest } from '../records/progress';
import { keepsMessages } from '../store/optional-methods';
import type { ApplicationKey, ApplicationRecord, StateStore } from '../store/state-store';
import { inParallel } from '../support/in-parallel';
import { drive } from '../support/task';
import type { TimeSlice } from '../support/time-slice';

const BATCH = 100;
const AT_ONCE = 4;
const ALL = 2 ** 31 - 1;

/** Which families to purge. */
export interface Purge {
  readonly graph: string;
  readonly tenant: string | undefined;
  readonly doneBefore: number;
  readonly dryRun: boolean;
  /** Throws once the purge is to stop. */
  readonly throwIfAborted: () => void;
}

/** Deletes finished families one by one, and gives how many. A child goes only with its topmost parent. */
export async function purge(store: StateStore, slice: TimeSlice, settings: Purge): Promise<number> {
  const { graph, tenant, doneBefore, dryRun } = settings;
  let count = 0;
  for (let cursor: string | null | undefined; cursor !== null; await slice.yieldIfOver()) {
    settings.throwIfAborted();
    const page = await store.list({ graph, tenant, status: 'done', limit: BATCH, cursor });
    const old = page.items.filter(({ parent, updatedAt }) => parent === null && updatedAt < doneBefore);
    await inParallel(old, AT_ONCE, slice, async (record) => {
      const isGone = await (dryRun ? isFamilyOver : deleteIfUnchanged)(store, record).catch(keepIfInDoubt);
      if (isGone) count++;
    });
    cursor = page.cursor;
  }
  return count;
}

async function deleteIfUnchanged(store: StateStore, record: ApplicationRecord): Promise<boolean> {
  const lease = new LeaseHolder(store, record);
  try {
    // An undo may have reopened it since it was listed.
    const { nonce, sequence } = await lease.acquire();
    if (nonce !== record.nonce || sequence !== record.sequence || !(await isFamilyOver(store, record)))
      return false;
    const isDeleted = await deleteFamily(store, lease);
    lease.mayBeLive = false;
    return isDeleted;
  } finally {
    await drive(lease.letGo());
  }
}

/** A family that is in use, or that cannot be read, must not stop the others from going. */
function keepIfInDoubt(error: unknown): false {
  if ([ConflictError, ApplicationNotFoundError, LoadError].some((type) => error instanceof type))
    return false;
  throw error;
}

/** A child may outlive its parent's interest: it may still run, or its clean-up may have failed and wait for a retry. */
async function isFamilyOver(store: StateStore, record: ApplicationRecord): Promise<boolean> {
  if (!(await isOver(store, record))) return false;
  for (const child of await listChildren(store, record, {}))
    if (!(await isFamilyOver(store, child))) return false;
  return true;
}

async function isOver(
  store: StateStore,
  { tenant, id, status, wakeAt }: ApplicationRecord,
): Promise<boolean> {
  if (!isAtRest(status) || (wakeAt ?? 0) > 0) return false;
  const { head } = await drive(readLatest(store, { tenant, id, anyClass: true }));
  // An application stays done until its undo is finished, and only this says what is left to compensate.
  if (head.bookkeeping.rollback !== undefined) return false;
  return (
    status === 'done' || (head.position!.cancel === undefined && !(await hasNews(store, { tenant, id })))
  );
}

/** Whether it has a message or a cancel that no runner has looked at yet. */
async function hasNews(store: StateStore, key: ApplicationKey): Promise<boolean> {
  if (!keepsMessages(store)) return false;
  const pending = await store.readMessages(key, { statuses: ['pending'], limit: ALL, bodyLimit: 0 });
  return pending.some(({ isExamined }) => !isExamined);
}
