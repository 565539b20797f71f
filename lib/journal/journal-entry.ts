import type { Rejection } from '../errors';
import type { Change } from '../state/change';
import { decodeValue } from '../state/codec';
import { expose, exposeChanges } from '../state/expose';
import type { Entry, EntryKind, Move } from '../records/entry';
import type { Cancellation } from '../records/position';
import { exposeError, type StoredError } from '../records/stored-error';
import { decodeEntry } from '../records/encoding';
import type { ApplicationKey, Page, StateStore } from '../store/state-store';
import { cursorOf, pageSizeOf, stepOf } from '../support/paging';
import { drive } from '../support/task';
import type { StepContext } from '../validation/context';
import { readRecord } from './read';

/** One action that ran. `input` and `result` are as recorded: plain data, and redacted. */
export interface JournalCommand {
  readonly action: string | null;
  readonly input: unknown;
  /** The fields that `bind` had fixed. */
  readonly bound: unknown;
  readonly result: unknown;
  readonly changes: readonly Change[];
}

/** One record of an application's history. */
export interface JournalEntry extends JournalCommand {
  readonly sequence: number;
  readonly kind: EntryKind;
  /** In epoch milliseconds. */
  readonly time: number;
  /** In milliseconds. */
  readonly duration: number | null;
  /** The version of the graph that wrote it. */
  readonly version: number;
  readonly caller: unknown;
  /** For a chain, or a redo that ran actions again. */
  readonly commands: readonly JournalCommand[] | null;
  /** The entry that an undo or redo is about. */
  readonly of: number | null;
  /** How many tries the step took, and what the last few that were retried threw. */
  readonly attempts: number;
  readonly retried: readonly StoredError[];
  readonly error: StoredError | null;
  readonly rejection: Rejection | null;
  /** Present if the entry took a message, or set it aside. `sentAt` is in epoch milliseconds. */
  readonly message?: { readonly id: string; readonly sentAt: number };
  /** Present if the step sent messages: to which application, and for which action. */
  readonly sent?: readonly { readonly id: string; readonly action: string }[];
  /** Present on every entry from the one that first knew of a cancel. */
  readonly cancellation?: StepContext['cancellation'];
}

/** A cancellation as users see it. */
export function exposeCancellation({
  reason,
  caller,
}: Cancellation): NonNullable<StepContext['cancellation']> {
  return { reason, caller: expose(decodeValue(caller, 'caller', true)) };
}

function commandOf({ action, input, bound, result, changes = [] }: Partial<Move>): JournalCommand {
  return {
    action: action ?? null,
    input: expose(input),
    bound: expose(bound),
    result: expose(result),
    changes: exposeChanges(changes),
  };
}

function journalEntryOf(entry: Entry): JournalEntry {
  const {
    sequence,
    kind,
    time,
    duration = null,
    version,
    of = null,
    attempts = 1,
    retried = [],
    error,
    rejection = null,
  } = entry;
  const commands = entry.commands?.map(commandOf) ?? null;
  return Object.assign({ sequence, kind, time, duration, version }, commandOf(entry), {
    caller: expose(entry.caller),
    commands,
    of,
    attempts,
    retried: retried.map(exposeError),
    error: error === undefined ? null : exposeError(error),
    rejection,
    ...(entry.message && { message: entry.message }),
    ...(entry.sent && { sent: entry.sent }),
    ...(entry.position?.cancel && { cancellation: exposeCancellation(entry.position.cancel) }),
  });
}

/** Which part of a journal to read. */
export interface HistoryOptions {
  /** The number of the first entry to give. */
  readonly from?: number;
  /** 100 by default, and at most 1,000. */
  readonly limit?: number;
  /** The `cursor` of the page before. It takes the place of `from`. */
  readonly cursor?: string;
}

/** The keys of {@link HistoryOptions}. */
export const HISTORY_OPTIONS = ['from', 'limit', 'cursor'];

/** A page of a journal, oldest first. An instance of a class that is not registered is given as its data. */
export async function readHistoryPage(
  store: StateStore,
  key: ApplicationKey,
  options: HistoryOptions,
): Promise<Page<JournalEntry>> {
  const after = cursorOf(options) ?? Math.max(stepOf('from', options.from ?? 1) - 1, 0);
  const stored = await store.readEntries(key, after, pageSizeOf(options));
  const { sequence } = await drive(readRecord(store, key));
  const last = stored.at(-1)?.sequence ?? sequence;
  return {
    items: stored.map((entry) => journalEntryOf(decodeEntry(entry, { id: key.id, anyClass: true }))),
    cursor: last < sequence ? String(last) : null,
  };
}
