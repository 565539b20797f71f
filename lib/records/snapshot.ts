import type { Values } from '../state/values';
import type { ChildOutcome, Entry, Rollback } from './entry';
import { IndexSet } from './index-set';
import type { Position } from './position';

/** The numbers of a first and a last entry. */
export type Range = readonly [first: number, last: number];

/** All that is needed to carry on after entry `sequence`. */
export interface Snapshot {
  readonly sequence: number;
  readonly version: number;
  readonly commits: number;
  /** The entries that the undo history is rebuilt from. */
  readonly undoRanges: readonly Range[];
  readonly position: Position | undefined;
  readonly values: Values;
  readonly bookkeeping: Bookkeeping;
}

/** What entries add up to besides the state and the position. Snapshots hold it, so no prune can lose it. */
export interface Bookkeeping {
  /** The idempotency keys of effects that were taken back since the last commit. They must not be used again. */
  readonly spentKeys: readonly string[];
  /**
   * Present until the first commit after format 1, since a step that was under way must keep its key. It is the
   * hash of the graph's description at that time, or empty where the application's record still has that.
   */
  readonly legacyKeys?: string | undefined;
  /** A rollback that has been recorded, and is not over. The next entry ends it, unless it holds it too. */
  readonly rollback?: Rollback | undefined;
  /** On a child: what it came to when it last finished. An undo leaves it in place. */
  readonly outcome?: ChildOutcome | undefined;
  /** On a parent: which children of its present visit have finished. */
  readonly tally?: Tally | undefined;
}

/** The finished children of one visit. */
export interface Tally {
  readonly visit: string;
  readonly finished: IndexSet;
  /** The outcomes of those that have been deleted. The others keep their own. */
  readonly kept: ReadonlyMap<number, ChildOutcome>;
}

/** The bookkeeping of most applications, most of the time. */
export const NO_BOOKKEEPING: Bookkeeping = { spentKeys: [] };

/** The bookkeeping after an entry that left these values. Live writes and loading both use it. */
export function bookkeepingAfter(before: Bookkeeping, entry: Entry, values: Values): Bookkeeping {
  const isPlainStep = entry.kind === 'step' && entry.outcome === undefined;
  return isPlainStep && before === NO_BOOKKEEPING && entry.legacyKeys === undefined
    ? before
    : fold(before, entry, values);
}

function fold(before: Bookkeeping, entry: Entry, values: Values): Bookkeeping {
  const { spentKeys, legacyKeys, rollback } = entry;
  const outcome =
    entry.outcome === true
      ? { version: entry.version, values, result: (entry.commands?.at(-1) ?? entry).result }
      : (entry.outcome ?? before.outcome);
  const tally = entry.position?.inside && tallyAfter(before.tally, entry.position.inside.visit, entry);
  if ((spentKeys ?? legacyKeys ?? rollback ?? outcome ?? tally) === undefined) return NO_BOOKKEEPING;
  return { spentKeys: spentKeys ?? [], legacyKeys, rollback, outcome, tally };
}

function tallyAfter(before: Tally | undefined, visit: string, { finished, kept }: Entry): Tally | undefined {
  const known = before?.visit === visit ? before : undefined;
  if (finished === undefined) return known;
  return {
    visit,
    finished: (known?.finished ?? IndexSet.EMPTY).with(finished),
    kept:
      kept === undefined && known !== undefined
        ? known.kept
        : new Map([...(known?.kept ?? []), ...(kept ?? [])]),
  };
}
