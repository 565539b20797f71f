import { ApplicationNotFoundError, messageOf, StoreError } from '../errors';
import { supersedes } from '../store/optional-methods';
import type { StateStore } from '../store/state-store';
import { drive, type Task, wait } from '../support/task';
import { LeaseHolder } from './lease';
import { listChildren } from './read';
import { safeUpkeep } from './safe-writes';

/** Removes an application with its children at any depth. False if it was missing. `root` need not be held. */
export async function deleteFamily(store: StateStore, root: LeaseHolder): Promise<boolean> {
  if (supersedes(store, 'deleteFamily', 'delete'))
    return safeUpkeep(store, () => store.deleteFamily!(root.current));
  const family = [root];
  let gone = 0;
  try {
    // With every lease in hand, nothing is running and no child can be added.
    for (const member of family) {
      if (!member.isHeld) await drive(acquireIfThere(member));
      for (const child of await listChildren(store, member.current, {}))
        family.push(new LeaseHolder(store, child));
    }
    // The parent goes first: one that lost a child would need it again, while a child without a parent stays still.
    const deleted: boolean[] = [];
    for (const member of family) {
      await drive(member.release());
      deleted.push(await safeUpkeep(store, () => store.delete(member.current)));
      gone++;
    }
    return deleted[0]!;
  } catch (cause) {
    for (const member of family.slice(gone)) await drive(member.letGo());
    if (gone === 0) throw cause;
    const message = `The application is deleted, but some of its children are not: ${messageOf(cause)} Delete it again.`;
    throw new StoreError(message, { cause, mayBeStored: true });
  }
}

function* acquireIfThere(lease: LeaseHolder): Task<void> {
  try {
    yield* wait(lease.acquire());
  } catch (error) {
    if (!(error instanceof ApplicationNotFoundError)) throw error;
  }
}
