// Handing back to the scheduler what has failed. It needs no graph, so the command can do it too.
import type { Call } from '../engine/call';
import type { Runtime } from '../engine/runtime';
import { liftFailure, writeWithoutGraph } from '../engine/stored-instance';
import { ApplicationNotFoundError, UsageError } from '../errors';
import { listChildren, readLatest, readRecord } from '../journal/read';
import { safeUpkeep } from '../journal/safe-writes';
import { decodeMessage } from '../records/message-body';
import { childIndex, type Position } from '../records/position';
import { requireMessages, requireMethods } from '../store/optional-methods';
import type { ApplicationKey, ApplicationRecord, StateStore } from '../store/state-store';
import { drive, type Task } from '../support/task';
import { quote } from '../support/text';

/** A scheduler may be having a short look at a failed application. */
const LEASE_WAIT_MS = 2000;
const PAGE = 100;

/** Retries a failed application with its failed children. A child whose failure has failed its parent is retried through that. */
export async function retryApplication(
  runtime: Runtime,
  store: StateStore,
  key: ApplicationKey,
  caller: unknown,
): Promise<boolean> {
  let top = await drive(readRecord(store, key));
  if (top.status !== 'failed') return false;
  for (let child = top; child.parent !== null;) {
    const parent = await store.find({ tenant: key.tenant, id: child.parent });
    if (parent === undefined || !(await needs(store, parent, child))) {
      // A clean-up is worth finishing, whatever the parent has done since.
      if ((await positionOf(store, child)).cancel !== undefined) break;
      throw new UsageError(
        'invalid_argument',
        `Application ${quote(key.id)} is not retried: its parent is gone, or has gone on without it.`,
      );
    }
    if (parent.status === 'failed') top = parent;
    child = parent;
  }
  return retryFamily(runtime, store, top, caller);
}

/** Makes a message that was set aside pending again. False if the application has no such message, or is done. */
export async function retryMessage(
  runtime: Runtime,
  given: StateStore,
  key: ApplicationKey,
  id: string,
): Promise<boolean> {
  const store = requireMethods(requireMessages(given, 'retry()'), 'retry()', [
    'readMessages',
    'requeueMessage',
  ]);
  const { graph, status } = await drive(readRecord(store, key));
  if (status === 'done') return false;
  for (let after = 0; ;) {
    const page = await store.readMessages(key, { statuses: ['set_aside'], after, limit: PAGE });
    for (const { serial, body } of page) {
      const message = decodeMessage(serial, body!, { id: key.id, anyClass: true });
      if (message.id !== id) continue;
      if (message.isRedacted === true)
        throw new UsageError(
          'invalid_argument',
          `The input of message ${quote(id)} was redacted when it was set aside. Send it again.`,
        );
      // From its own text, since decoding has lost any class that this process lacks.
      const again = JSON.stringify({
        ...(JSON.parse(body!) as object),
        error: undefined,
        rejection: undefined,
      });
      const isQueued = await safeUpkeep(store, () => store.requeueMessage(key, serial, again));
      if (isQueued) runtime.announceMail(key, graph!);
      return isQueued;
    }
    if (page.length < PAGE) return false;
    after = page.at(-1)!.serial;
  }
}

/** Children go first. A parent that ran before them would only fail again. */
async function retryFamily(
  runtime: Runtime,
  store: StateStore,
  record: ApplicationRecord,
  caller: unknown,
): Promise<boolean> {
  const { tenant, id } = record;
  const { head } = await drive(readLatest(store, { tenant, id, anyClass: true }));
  // A deadline that has passed goes first, and no child may slip a step in before it.
  const isOverdue = (record.wakeAt || Infinity) <= runtime.clock.now();
  for (const child of isOverdue ? [] : await listChildren(store, record, { status: 'failed' })) {
    if (!(await needs(store, record, child))) continue;
    await retryFamily(runtime, store, child, caller).catch((error: unknown) => {
      if (!(error instanceof ApplicationNotFoundError)) throw error;
    });
  }
  // A rollback is stored anew, with values that must keep their classes.
  const anyClass = head.bookkeeping.rollback === undefined;
  const options = { caller, anyClass, leaseWaitMs: LEASE_WAIT_MS };
  function* lift(call: Call): Task<boolean> {
    const { listed, bookkeeping } = call.journal;
    if (listed!.status !== 'failed' || (anyClass && bookkeeping.rollback !== undefined)) return false;
    yield* liftFailure(call);
    return true;
  }
  return writeWithoutGraph(runtime, store, { tenant, id }, lift, options);
}

async function needs(
  store: StateStore,
  parent: ApplicationRecord,
  child: ApplicationRecord,
): Promise<boolean> {
  if (parent.status === 'done') return false;
  const position = await positionOf(store, parent);
  const { inside, cancel } = position;
  if (cancel === undefined || cancel.phase === 'cleaning')
    return childIndex(inside, child.id) !== undefined && goesOnInside(parent, position);
  // A parent that is being cancelled needs only its children's clean-ups.
  return (await positionOf(store, child)).cancel !== undefined;
}

/** Whether a parent's next step is that of its visit. It also remembers a visit that it has turned away from. */
function goesOnInside({ id, status, failure }: ApplicationRecord, position: Position): boolean {
  const { action, visit, phase, requested } = position.inside!;
  if (position.heading !== undefined && position.heading.to !== action) return false;
  if (phase !== 'suspended') return true;
  // A request that has failed is over. Only another one leads back there.
  if (requested !== undefined) return false;
  if (status !== 'failed') return position.retried === true;
  // After a rename, the failure and the children's ids still have the old name.
  return failure === undefined || failure.action === action || visit.startsWith(`${id}/${failure.action}/`);
}

async function positionOf(store: StateStore, { tenant, id }: ApplicationKey): Promise<Position> {
  return (await drive(readLatest(store, { tenant, id, anyClass: true }))).head.position!;
}
