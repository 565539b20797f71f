// A parent that failed may have cancelled children. When a caller retries it, they start anew.
import type { Call } from '../../engine/call';
import { commit } from '../../engine/commit';
import { ConflictError, FaultError } from '../../errors';
import { deleteFamily } from '../../journal/delete-family';
import { LeaseHolder } from '../../journal/lease';
import { listChildren, readLatest } from '../../journal/read';
import type { Cancellation } from '../../records/position';
import type { ApplicationKey, StateStore } from '../../store/state-store';
import { type Task, wait } from '../../support/task';
import { quote } from '../../support/text';
import type { ChildSet } from './child-set';

/** Replaces the children of a visit that their parent has cancelled. `passOn` marks an error that is not the step's own. */
export function* renewChildren(call: Call, set: ChildSet, passOn: (error: unknown) => unknown): Task<void> {
  try {
    yield* replaceCancelled(call, set);
  } catch (error) {
    // A child that is held must neither fail the step nor send it down an `onError` route.
    throw error instanceof ConflictError ? passOn(error) : error;
  }
}

function* replaceCancelled(call: Call, set: ChildSet): Task<void> {
  const { journal, inbox } = set.parent;
  const { store } = journal;
  const indexes: number[] = [];
  const salts: Record<string, string> = {};
  for (const [index, record] of yield* wait(set.list({ status: 'done' }))) {
    if (record.conclusion !== 'cancelled' || (yield* cancellationOf(store, record))?.byParent !== true)
      continue;
    if (yield* hasWritesStanding(store, record)) {
      const problem =
        'It was cancelled after a transactional step, and has no onCancel route that takes that back. Starting it anew would write twice, so cancel its parent instead.';
      throw new FaultError(`The child ${quote(record.id)}`, new Error(problem));
    }
    indexes.push(index);
    if (yield* hasCleanedUp(store, record)) salts[index] = String(journal.sequence + 1);
  }
  if (indexes.length === 0) return;
  // It may be the parent's own cancel that has reached them.
  if (inbox !== undefined) yield* inbox.lookForCancel();
  if (call.isCancelled) return;
  if (Object.keys(salts).length > 0) {
    // What a clean-up has taken back must happen again, so it needs new keys. They are recorded before they are used.
    const position = journal.position!;
    const inside = { ...position.inside!, renewed: { ...position.inside!.renewed, ...salts } };
    yield* wait(
      commit(call, call.entry('wait', { position: { ...position, inside } }), journal.state, false),
    );
    if (journal.position!.cancel !== position.cancel) return;
  }
  for (const index of indexes) {
    yield* wait(deleteFamily(store, new LeaseHolder(store, { tenant: journal.tenant, id: set.idOf(index) })));
    const child = set.blank(index);
    child.journal.position = { ...child.journal.position!, driven: true };
    yield* set.create(index, child);
  }
}

function* cancellationOf(store: StateStore, { tenant, id }: ApplicationKey): Task<Cancellation | undefined> {
  return (yield* readLatest(store, { tenant, id, anyClass: true })).head.position?.cancel;
}

/** Whether it, or a child at any depth, has committed a transactional step with no clean-up of its own or above it. */
function* hasWritesStanding(store: StateStore, { tenant, id }: ApplicationKey): Task<boolean> {
  const { cancel, lasting } = (yield* readLatest(store, { tenant, id, anyClass: true })).head.position!;
  if (cancel?.phase === 'cleaning') return false;
  if (lasting?.wrote === true) return true;
  for (const child of yield* wait(listChildren(store, { tenant, id }, {})))
    if (yield* hasWritesStanding(store, child)) return true;
  return false;
}

function* hasCleanedUp(store: StateStore, key: ApplicationKey): Task<boolean> {
  if ((yield* cancellationOf(store, key))?.phase === 'cleaning') return true;
  for (const child of yield* wait(listChildren(store, key, { status: 'done' })))
    if (child.conclusion === 'cancelled' && (yield* hasCleanedUp(store, child))) return true;
  return false;
}
