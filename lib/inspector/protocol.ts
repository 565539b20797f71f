// What the server sends to the page. It imports only types that need none of Node's, so that the page compiles.
import type { Rejection } from '../errors';
import type { StoredError } from '../records/stored-error';
import type { ApplicationRecord, Page } from '../store/state-store';

export type { ApplicationRecord, StoredError };
export type { ActionDescription, GraphData, TransitionDescription } from '../graph/describe/graph-data';

/** Why something could not be read. */
export interface Problem {
  readonly kind: 'missing' | 'pruned' | 'damaged' | 'invalid' | 'unavailable';
  readonly message: string;
}

/** A page of applications. */
export type Listing = Page<ApplicationRecord>;

/** An application with its relatives. */
export interface Overview {
  readonly record: ApplicationRecord;
  /** The earliest step whose state is left: 0 unless it was pruned. */
  readonly base: number;
  readonly children: Listing;
  readonly forks: Listing;
}

/** A journal entry without its values, small enough to send thousands. */
export interface StepSummary {
  readonly sequence: number;
  /** An entry's kind, or `damaged`. */
  readonly kind: string;
  readonly action?: string | undefined;
  /** The action that it came from: null for the start. */
  readonly from?: string | null | undefined;
  /** It came by an `onError` transition. */
  readonly detour?: true | undefined;
  /** It came by an `onCancel` transition. */
  readonly cleansUp?: true | undefined;
  /** Where the application was afterwards: null for the start. */
  readonly at?: string | null | undefined;
  readonly duration?: number | undefined;
  readonly attempts?: number | undefined;
  /** The error, the refusal or the entry that was undone, in a few words. */
  readonly note?: string | undefined;
}

/** As much of a value as is worth sending at once. */
export interface ValueNode {
  readonly type: 'string' | 'bytes' | 'literal' | 'empty' | 'collection';
  /** A scalar as it reads, a part of a string or of bytes, or a collection's type. */
  readonly text: string;
  /** How many characters, bytes or members there are in all. */
  readonly size?: number;
  /** The offset to ask for next, if some were left out. */
  readonly next?: number | undefined;
  readonly members?: readonly (readonly [label: string, value: ValueNode])[];
}

/** One place where two states differ. An addition has no `before`, and a removal no `after`. */
export interface Difference<Value = ValueNode> {
  readonly path: string;
  readonly before?: Value;
  readonly after?: Value;
}

/** What a journal entry says, apart from its values. */
export interface EntryFacts {
  readonly kind: string;
  readonly action: string | null;
  readonly time: number;
  readonly duration: number | null;
  readonly version: number;
  readonly of: number | null;
  readonly attempts: number;
  readonly retried: readonly StoredError[];
  readonly error: StoredError | null;
  readonly rejection: Rejection | null;
}

/** One step in full. */
export interface StepDetail {
  readonly sequence: number;
  /** Null for the earliest state, which no entry leads to. */
  readonly entry: EntryFacts | null;
  /** `state`, `input`, `bound`, `result`, `caller` and `commands`, where there are any. */
  readonly values: Readonly<Record<string, ValueNode>>;
  /** Null if there is no state to compare with. */
  readonly differences: readonly Difference[] | null;
  readonly moreDifferences: boolean;
  /** Why the state, or the one before it, could not be rebuilt. */
  readonly stateProblem: Problem | null;
}
