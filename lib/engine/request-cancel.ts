import { randomUUID } from 'node:crypto';
import { ApplicationNotFoundError } from '../errors';
import { listChildren } from '../journal/read';
import { safeUpkeep } from '../journal/safe-writes';
import { CANCEL_KEY } from '../records/message';
import { type MessageBody, messageJson } from '../records/message-body';
import type { MessageStore } from '../store/optional-methods';
import type { ApplicationRecord } from '../store/state-store';
import { inParallel } from '../support/in-parallel';
import { quote } from '../support/text';
import type { Runtime } from './runtime';

const AT_ONCE = 4;

/** The reason that a child is given when its parent leaves it. */
export const LEFT_BY_PARENT = 'Its parent no longer waits for it.';

/** Why an application is cancelled, and by whom. `caller` is sealed. */
export type CancelRequest = Pick<MessageBody, 'reason' | 'caller' | 'byParent'>;

/**
 * Stores a request to cancel, and gives false if the application was done. Its children get theirs now too, so that
 * none begins another step meanwhile. The application's own runner makes sure of them later.
 */
export async function requestCancel(
  runtime: Runtime,
  store: MessageStore,
  record: ApplicationRecord,
  request: CancelRequest,
): Promise<boolean> {
  const { tenant, id } = record;
  const graph = record.graph!;
  // Listed first. Once the request is stored, a child that turns up may belong to the clean-up.
  const children = await listChildren(store, record, {});
  const body = JSON.stringify(messageJson({ id: randomUUID(), ...request }));
  const message = { action: null, key: CANCEL_KEY, sentAt: runtime.clock.now(), body };
  const status = await safeUpkeep(store, () => store.send({ tenant, id, graph }, message, 0));
  if (status === 'done') return false;
  runtime.cancels.tell(record);
  if (status === 'queued') {
    await cancelEach(runtime, store, children, request).catch((error: unknown) =>
      runtime.logger.error(`Could not tell the children of ${quote(id)} of its cancel yet.`, error),
    );
  }
  runtime.announceMail(record, graph);
  return true;
}

/** Stores a parent's request to cancel for each of these children that is unfinished. */
export function cancelEach(
  runtime: Runtime,
  store: MessageStore,
  children: readonly ApplicationRecord[],
  { reason, caller }: CancelRequest,
): Promise<void> {
  const unfinished = children.filter(({ status }) => status !== 'done');
  return inParallel(unfinished, AT_ONCE, runtime.slice, async (child) => {
    try {
      await requestCancel(runtime, store, child, { reason, caller, byParent: true });
    } catch (error) {
      if (!(error instanceof ApplicationNotFoundError)) throw error;
    }
  });
}
