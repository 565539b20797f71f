// What users see of entries and history: the same data, made safe to hand out.
import type { Change } from '../state/change';
import { expose, exposeChanges } from '../state/expose';
import type { State } from '../state/state';
import { type Entry, movesOf } from '../records/entry';
import type { History, Unit } from '../journal/history';

/** What a subscriber is told after a commit. */
export interface ChangeEvent<S = unknown> {
  /** `sync` means that the instance caught up with what another one stored. */
  readonly kind: 'step' | 'undo' | 'redo' | 'sync';
  /** Null for a chain, for coalesced steps and for `sync`. */
  readonly action: string | null;
  /** Empty for `sync`. */
  readonly changes: readonly Change[];
  readonly state: State<S>;
}

/** One line of a history panel. */
export interface UndoEntry {
  /** The number of the journal entry that began it. */
  readonly sequence: number;
  readonly time: number;
  /** Several for a chain, or for coalesced steps. */
  readonly commands: readonly { readonly action: string; readonly input: unknown }[];
  /** Whether it is waiting to be redone. */
  readonly undone: boolean;
}

/** The event for a committed entry, or for catching up if there is none. */
export function changeEvent(entry: Entry | undefined, state: State): ChangeEvent {
  return {
    kind: (entry?.kind as ChangeEvent['kind'] | undefined) ?? 'sync',
    action: entry?.action ?? null,
    changes: exposeChanges(entry?.changes ?? []),
    state,
  };
}

/** Everything that undo and redo can reach, oldest first. */
export function undoEntries(history: History): UndoEntry[] {
  const view = (unit: Unit, undone: boolean): UndoEntry => ({
    sequence: unit.sequence,
    time: unit.time,
    commands: movesOf(unit).map(({ action, input }) => ({ action, input: expose(input) })),
    undone,
  });
  const { done, undone } = history.list();
  return [...done.map((unit) => view(unit, false)), ...undone.map((unit) => view(unit, true))];
}
