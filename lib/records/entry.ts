import { FaultError, messageOf, type Rejection } from '../errors';
import type { Change } from '../state/change';
import type { Values } from '../state/values';
import type { Status } from '../store/state-store';

/** What is kept of a thrown error. */
export interface StoredError {
  readonly name: string;
  readonly message: string;
  readonly code?: string;
}

/** Where an application is in its graph. */
export interface Position {
  /** The last action that committed, or null before the entrypoint has. */
  readonly last: string | null;
  /** When the application got here. */
  readonly since: number;
  /** Why it does not move on by itself. `undone` keeps a worker from running again what was just taken back. */
  readonly pause?: 'halted' | 'failed' | 'undone' | undefined;
  readonly detour?: Detour | undefined;
  readonly inside?: Inside | undefined;
  /** On a child: it has stopped, and its parent has yet to hear of it. */
  readonly unreported?: true | undefined;
}

/** An `onError` transition whose target has not committed yet. */
export interface Detour {
  readonly from: string;
  readonly to: string;
  /** The entry of the failure. */
  readonly sequence: number;
  readonly error: StoredError;
}

/** An action whose children are waiting. */
export interface Inside {
  readonly action: string;
  /** The start of its children's ids. */
  readonly visit: string;
  /** What callers may ask of a subgraph's child. */
  readonly available: readonly string[];
  /** When a timer of that child falls due. */
  readonly dueAt?: number | undefined;
}

/** One action that ran. Values are sealed. */
export interface Move {
  readonly action: string;
  readonly input: unknown;
  /** The fields that `bind` had fixed. */
  readonly bound?: unknown;
  readonly result: unknown;
  readonly changes: readonly Change[];
  readonly compensable?: true | undefined;
  /** The action's plan, while the move is in the memory that made it. Never stored. */
  readonly plan?: unknown;
}

/** What a finished call gave, beyond the result and state that its last entry holds. */
export interface Answer {
  readonly status?: Status;
  readonly action?: string | null;
  /** The call ended before `action`, so it has no result. */
  readonly before?: boolean;
}

/** Ties an entry to a call that had an idempotency key. */
export interface CallMark {
  /** Hashes of the key, and of what was asked for. */
  readonly key: string;
  readonly request: string;
  readonly steps: number;
  /** Where the call was when it handed its input to a child, which may or may not have used it. */
  readonly forwardedAt?: string | undefined;
  readonly answer?: Answer | undefined;
}

/** What a journal entry records. */
export type EntryKind = 'step' | 'undo' | 'redo' | 'failure' | 'rejection' | 'migration' | 'answer' | 'wait';

/** One record of the journal. Values are sealed. */
export interface Entry extends Partial<Move> {
  readonly kind: EntryKind;
  readonly sequence: number;
  readonly time: number;
  /** The version of the graph that wrote the entry. */
  readonly version: number;
  readonly changes: readonly Change[];
  /** The moves of a chain, or of a redo that ran actions again. `changes` is all of theirs. */
  readonly commands?: readonly Move[] | undefined;
  /** What the entry does to the undo stack. Any value also empties the redo stack. */
  readonly history?: 'push' | 'join' | 'cancel' | 'clear' | 'diverge' | undefined;
  /** The entry that an undo or redo is about. */
  readonly of?: number | undefined;
  /** On an entry that is no commit: every idempotency key that was spent since the last one. */
  readonly spentKeys?: readonly string[] | undefined;
  /** The position before a step. */
  readonly previous?: Position | undefined;
  /** The position after the entry. Every entry of a graph has one. */
  readonly position?: Position | undefined;
  readonly caller?: unknown;
  /** In milliseconds. */
  readonly duration?: number | undefined;
  /** Present if there was more than one try, with the errors of the last few that were retried. */
  readonly attempts?: number | undefined;
  readonly retried?: readonly StoredError[] | undefined;
  readonly error?: StoredError | undefined;
  readonly rejection?: Rejection | undefined;
  readonly call?: CallMark | undefined;
}

/** The numbers of a first and a last entry. */
export type Range = readonly [first: number, last: number];

/** All that is needed to carry on after entry `sequence`. */
export interface Snapshot {
  readonly sequence: number;
  readonly version: number;
  readonly commits: number;
  readonly spentKeys: readonly string[];
  /** The entries that the undo history is rebuilt from. */
  readonly undoRanges: readonly Range[];
  readonly position: Position | undefined;
  readonly values: Values;
}

/** Whether an entry counts towards idempotency keys, and makes earlier validations stale. */
export function isCommit({ kind }: Entry): boolean {
  return kind === 'step' || kind === 'undo' || kind === 'redo';
}

/** A position that is come back to. Timers start afresh, and a halt or failure belongs to the earlier visit. */
export function revisit(position: Position | undefined, now: number): Position | undefined {
  return position && { last: position.last, since: now, detour: position.detour };
}

/** The actions that an entry ran: its commands, or itself. */
export function movesOf(entry: Partial<Move> & Pick<Entry, 'commands'>): readonly Move[] {
  return entry.commands ?? [entry as Move];
}

/** The changes of several moves, in order. */
export function changesOf(moves: readonly Move[]): readonly Change[] {
  return moves.length === 1 ? moves[0]!.changes : moves.flatMap((move) => move.changes);
}

/** Keeps what identifies the error that user code threw. A stack would hold paths of the machine. */
export function storedError(thrown: unknown): StoredError {
  const error = thrown instanceof FaultError ? thrown.cause : thrown;
  const { name, code, constructor } = (error ?? {}) as {
    name?: unknown;
    code?: unknown;
    constructor?: { name: string };
  };
  // A subclass that sets no name of its own is still known by its class.
  const className = name === 'Error' ? constructor?.name : undefined;
  return {
    name: className || (typeof name === 'string' ? name : 'Error'),
    message: messageOf(error).slice(0, 2000),
    ...(typeof code === 'string' && { code }),
  };
}

/** Keeps the defined parts of a rejection, and few enough of its issues to fit any record. */
export function storedRejection({ code, message, filter, path, issues }: Rejection): Rejection {
  const plain = (parts: Rejection['path']): Rejection['path'] =>
    Array.from(parts ?? [], (part) => (Number.isFinite(part) ? part : String(part)));
  return {
    code: String(code),
    message: String(message),
    filter: String(filter),
    path: plain(path),
    ...(issues && {
      issues: issues.slice(0, 1000).map(({ path, rule, message }) => ({ path: plain(path), rule, message })),
    }),
  };
}
