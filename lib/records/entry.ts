import type { Rejection } from '../errors';
import type { Change } from '../state/change';
import type { Values } from '../state/values';
import type { MessageUpdate, OutgoingMessage } from './message';
import type { Position } from './position';
import type { Status } from './progress';
import type { ErrorRecord } from './stored-error';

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
  /** The child that the call was about to hand its input to. Only that child knows whether it used it. */
  readonly forwardedTo?: string | undefined;
  /** Format 1 says where the call was instead. */
  readonly forwardedAt?: string | undefined;
  /** The call's request was taken back, so a repeat makes it afresh. */
  readonly withdrawn?: true | undefined;
  readonly answer?: Answer | undefined;
}

/** Effects that are about to be taken back, with all that another process needs to finish doing so. */
export interface Rollback {
  /** Those that are `compensable` are compensated, the last first. The others only change the state. */
  readonly moves: readonly Move[];
  /** For each move: the idempotency key of its compensation, or null if it has none. */
  readonly keys: readonly (string | null)[];
  readonly caller: unknown;
  /** For a chain that failed: why, and for each move the key that its effect had. */
  readonly chain?: { readonly error: ErrorRecord; readonly keys: readonly (string | null)[] } | undefined;
  /** It has kept killing its runners, so only a call finishes it. */
  readonly stalled?: true | undefined;
  /** For an undo: the fields of its entry. */
  readonly undo?: Pick<Entry, 'action' | 'previous' | 'call'> & { readonly of: number };
}

/** What a child came to when it finished. Values are sealed. */
export interface ChildOutcome {
  /** The version of the graph that the values have the shape of. */
  readonly version: number;
  readonly values: Values;
  readonly result: unknown;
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
  /** The position before a step. */
  readonly previous?: Position | undefined;
  /** The position after the entry. Every entry of a graph has one. */
  readonly position?: Position | undefined;
  readonly caller?: unknown;
  /** In milliseconds. */
  readonly duration?: number | undefined;
  /** `context.now`, if the step read it. A replay cannot work it out from `time` and `duration`. */
  readonly now?: number | undefined;
  /** Present if there was more than one try, with the errors of the last few that were retried. */
  readonly attempts?: number | undefined;
  readonly retried?: readonly ErrorRecord[] | undefined;
  readonly error?: ErrorRecord | undefined;
  readonly rejection?: Rejection | undefined;
  readonly call?: CallMark | undefined;
  /** Tells an entry from one that another runner wrote alike, when a reply is lost. */
  readonly by?: string | undefined;
  /** On the first entry under another description of the graph: the hash of the one before. */
  readonly describedBefore?: string | undefined;
  /** The message that the entry takes or sets aside. */
  readonly message?: { readonly id: string; readonly sentAt: number } | undefined;
  /** The messages that the step sent: to which application, and for which action. */
  readonly sent?: readonly { readonly id: string; readonly action: string }[] | undefined;
  /** What the store is to do to those messages along with the entry. Never stored. */
  readonly post?:
    | { readonly update?: MessageUpdate | undefined; readonly sent?: readonly OutgoingMessage[] | undefined }
    | undefined;

  // The rest goes into the `Bookkeeping`, whose fields say more.
  readonly spentKeys?: readonly string[] | undefined;
  readonly legacyKeys?: string | undefined;
  readonly rollback?: Rollback | undefined;
  /** On a child: `true` if this entry's state and result are its outcome, or else an outcome from before. */
  readonly outcome?: true | ChildOutcome | undefined;
  /** On a parent: the indexes of children that have finished since it last looked. */
  readonly finished?: readonly number[] | undefined;
  /** On a parent: the outcomes of finished children that are being deleted. */
  readonly kept?: readonly (readonly [index: number, outcome: ChildOutcome])[] | undefined;
}

/** An entry that is still being put together. */
export type Draft = { -readonly [Field in keyof Entry]: Entry[Field] };

/** Whether an entry counts towards idempotency keys, and makes earlier validations stale. */
export function isCommit({ kind }: Entry): boolean {
  return kind === 'step' || kind === 'undo' || kind === 'redo';
}

/** The actions that an entry ran: its commands, or itself. */
export function movesOf(entry: Partial<Move> & Pick<Entry, 'commands'>): readonly Move[] {
  return entry.commands ?? [entry as Move];
}

/** The changes of several moves, in order. */
export function changesOf(moves: readonly Move[]): readonly Change[] {
  return moves.length === 1 ? moves[0]!.changes : moves.flatMap((move) => move.changes);
}
