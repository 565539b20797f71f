// Moving a snapshot over entries. Nothing here reads a store.
import { LoadError, messageOf } from '../errors';
import { type Entry, isCommit } from '../records/entry';
import { bookkeepingAfter, NO_BOOKKEEPING, type Snapshot } from '../records/snapshot';
import { type Change, invert } from '../state/change';
import type { Values } from '../state/values';

/** Moves a snapshot forward over the entries that follow it. */
export function replay(id: string, from: Snapshot, entries: readonly Entry[]): Snapshot {
  let { sequence, version, commits, position, values, bookkeeping } = from;
  for (const entry of entries) {
    ({ sequence, version } = entry);
    values = applyStored(id, sequence, values, entry.changes);
    position = entry.position ?? position;
    if (isCommit(entry)) commits++;
    bookkeeping = bookkeepingAfter(bookkeeping, entry, values);
  }
  return { sequence, version, commits, undoRanges: from.undoRanges, position, values, bookkeeping };
}

/**
 * Moves a snapshot back to just after the first of `entries`, which end at the snapshot. Of the bookkeeping it
 * keeps only what it can be sure of. No application carries on from such a snapshot, since a later one exists.
 */
export function rewind(id: string, from: Snapshot, [target, ...later]: readonly Entry[]): Snapshot {
  const { sequence, version, position } = target!;
  const values = later.reduceRight(
    (after, entry) => applyStored(id, entry.sequence, after, invert(entry.changes)),
    from.values,
  );
  const { tally } = from.bookkeeping;
  const finishedLater = later.flatMap(({ finished = [] }) => finished);
  const known = {
    ...NO_BOOKKEEPING,
    tally: tally && { ...tally, finished: tally.finished.with(finishedLater, false) },
  };
  return {
    sequence,
    version,
    commits: from.commits - later.filter(isCommit).length,
    undoRanges: [],
    position,
    values,
    bookkeeping: bookkeepingAfter(known, target!, values),
  };
}

/** Applies changes that were read from entry `sequence`. */
export function applyStored(
  id: string,
  sequence: number,
  values: Values,
  changes: readonly Change[],
): Values {
  try {
    return values.applyAll(changes);
  } catch (cause) {
    throw new LoadError(id, `the field "changes" of entry ${sequence} is damaged. ${messageOf(cause)}`, {
      cause,
    });
  }
}
