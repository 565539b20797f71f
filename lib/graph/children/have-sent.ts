// No graph declares that its steps send messages, so after a crash only the children's journals can tell.
import { ApplicationNotFoundError } from '../../errors';
import type { Journal } from '../../journal/journal';
import { listChildren, readLatest } from '../../journal/read';
import { keepsMessages } from '../../store/optional-methods';
import type { ApplicationKey, StateStore } from '../../store/state-store';
import { type Task, wait } from '../../support/task';

/** Whether a child of this visit, or of any, has sent a message, at any depth. */
export function* haveSent(store: StateStore, parent: ApplicationKey, visit?: string): Task<boolean> {
  if (!keepsMessages(store)) return false;
  const query = visit === undefined ? {} : { idContains: visit };
  for (const { tenant, id, sequence } of yield* wait(listChildren(store, parent, query))) {
    try {
      const { position } =
        sequence === 0 ? {} : (yield* readLatest(store, { tenant, id, anyClass: true })).head;
      if (position?.lasting?.sent === true) return true;
      if ((position?.inside ?? position?.cancel) !== undefined && (yield* haveSent(store, { tenant, id })))
        return true;
    } catch (error) {
      if (!(error instanceof ApplicationNotFoundError)) throw error;
    }
  }
  return false;
}

/** The same for a race that has just been won. The clean-up of a loser that is unfinished may yet send. */
export function* mayHaveSent({ store, key }: Journal, visit: string): Task<boolean> {
  const children = yield* wait(listChildren(store, key, { idContains: visit }));
  return children.some(({ status }) => status !== 'done') || (yield* haveSent(store, key, visit));
}
