// Deleting takes a whole family or nothing, and never takes from a parent what it still needs.
import { commit } from '../engine/commit';
import type { Runtime } from '../engine/runtime';
import { writeWithoutGraph } from '../engine/stored-instance';
import { ApplicationNotFoundError, LoadError } from '../errors';
import { deleteFamily } from '../journal/delete-family';
import type { Journal } from '../journal/journal';
import { LeaseHolder } from '../journal/lease';
import { listChildren, readLatest, readOutcome } from '../journal/read';
import { childIndex } from '../records/position';
import type { ApplicationKey, StateStore } from '../store/state-store';
import { drive, type Task, wait } from '../support/task';
import type { Call } from '../engine/call';

/** Removes an application with its children. False if there was none; children that it left behind still go. */
export async function deleteApplication(
  runtime: Runtime,
  store: StateStore,
  key: ApplicationKey,
): Promise<boolean> {
  const lease = new LeaseHolder(store, key);
  const parent = (await store.find(key))?.parent ?? null;
  if (parent === null || !(await isInVisit(store, { tenant: key.tenant, id: parent }, key.id)))
    return deleteFamily(store, lease);
  return writeWithoutGraph(runtime, store, { tenant: key.tenant, id: parent }, function* (call) {
    try {
      // Held throughout, so that the child cannot finish between the hand-over and its removal.
      yield* wait(lease.acquire());
      yield* handOver(call, key);
      return yield* wait(deleteFamily(store, lease));
    } catch (error) {
      yield* lease.letGo();
      if (error instanceof ApplicationNotFoundError && error.id === key.id) return false;
      throw error;
    }
  });
}

/** Removes the children that were stored for a fork whose id turned out to be taken. */
export async function deleteLeftovers(store: StateStore, { tenant, id, position }: Journal): Promise<void> {
  if (position?.inside === undefined) return;
  for (const child of await listChildren(store, { tenant, id }, { idContains: position.inside.visit }))
    await deleteFamily(store, new LeaseHolder(store, child));
}

async function isInVisit(store: StateStore, parent: ApplicationKey, id: string): Promise<boolean> {
  try {
    const { head } = await drive(readLatest(store, { ...parent, anyClass: true }));
    return childIndex(head.position?.inside, id) !== undefined || head.position?.cancel?.phase === 'waiting';
  } catch (error) {
    if (error instanceof ApplicationNotFoundError || error instanceof LoadError) return false;
    throw error;
  }
}

/** Gives a parent the outcome of a child that is about to go, or has it look again if there is none. */
function* handOver(call: Call, key: ApplicationKey): Task<void> {
  const { store, position, state, bookkeeping } = call.journal;
  const { inside, cancel } = position!;
  if (cancel?.phase === 'waiting') {
    // This child will never report, so the parent must look at all of them again.
    const requested = { ...position!, cancel: { ...cancel, phase: 'requested' } } as const;
    return yield* wait(commit(call, call.entry('wait', { position: requested }), state, false));
  }
  const index = childIndex(inside, key.id);
  if (index === undefined) return;
  const { head } = yield* readLatest(store, key);
  const isFinished = head.position?.done === true || bookkeeping.tally?.finished.has(index) === true;
  const outcome = isFinished ? yield* readOutcome(store, key, head) : undefined;
  const phase = inside!.phase === 'waiting' ? 'stale' : inside!.phase;
  const entry = call.entry('wait', {
    position: { ...position!, inside: { ...inside!, phase } },
    rollback: bookkeeping.rollback,
    ...(outcome && { finished: [index], kept: [[index, outcome]] }),
  });
  // Without this, the parent's own parent would take the entry for the end of its driving.
  if (position!.driven === true) call.supervision = 'parked';
  yield* wait(commit(call, entry, state, false));
}
