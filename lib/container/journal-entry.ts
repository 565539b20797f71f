import type { Rejection } from '../errors';
import type { Change } from '../state/change';
import { expose } from '../state/expose';
import type { Entry, StoredError } from '../store/entry';
import { mapMove } from '../store/records';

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
  readonly seq: number;
  readonly kind: Entry['kind'];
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
}

function commandOf(move: Parameters<typeof mapMove>[0]): JournalCommand {
  const { action = null, input, bound, result, changes = [] } = mapMove(move, expose);
  return { action, input, bound, result, changes };
}

/** The public form of an entry. */
export function journalEntryOf(entry: Entry): JournalEntry {
  const {
    seq,
    kind,
    time,
    duration = null,
    version,
    of = null,
    attempts = 1,
    retried = [],
    error = null,
    rejection = null,
  } = entry;
  const commands = entry.commands?.map(commandOf) ?? null;
  return Object.assign({ seq, kind, time, duration, version }, commandOf(entry), {
    caller: expose(entry.caller),
    commands,
    of,
    attempts,
    retried,
    error,
    rejection,
  });
}
