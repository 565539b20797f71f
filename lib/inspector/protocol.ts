// What the server sends to the page. It imports only types that need none of Node's, so that the page compiles.
import type { Rejection } from '../errors';
import type { Failure } from '../records/progress';
import type { StoredError } from '../records/stored-error';
import type { ApplicationRecord, Page } from '../store/state-store';

export type { ApplicationRecord, StoredError };
export type { ActionDescription, GraphData, TransitionDescription } from '../graph/describe/graph-data';

/** Why something could not be read. */
export interface Problem {
  readonly kind: 'missing' | 'pruned' | 'damaged' | 'invalid' | 'unsupported' | 'unavailable';
  readonly message: string;
}

/** A page of applications. */
export type Listing = Page<Listed>;

/** A record in a list. */
export interface Listed extends ApplicationRecord {
  /** Its indexed values as a filter takes them, since JSON cannot tell a date from a string. */
  readonly literals?: Readonly<Record<string, string>>;
}

/** What a list can be filtered and sorted by. */
export interface ListAbilities {
  readonly canQuery: boolean;
  /** The indexed keys of the graph that was named. */
  readonly index: readonly string[];
}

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
  /** The hash of the description that held until this entry, if it brought another. */
  readonly describedBefore?: string | undefined;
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
  readonly message?: { readonly sentAt: number } | undefined;
  readonly sent?: readonly { readonly id: string; readonly action: string }[] | undefined;
}

/** One step in full. */
export interface StepDetail {
  readonly sequence: number;
  /** The version of the graph at that step, if it can be read. */
  readonly version: number | undefined;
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

/** How the applications of every graph stand. Times are in epoch milliseconds. */
export interface Census {
  readonly now: number;
  /** By name, with those that run as children last. */
  readonly graphs: readonly GraphCensus[];
  readonly timelines: number;
}

/** How the applications of one graph stand, in all tenants. */
export interface GraphCensus {
  readonly name: string;
  readonly total: number;
  /** These two are as its newest application has them. */
  readonly isChild: boolean;
  readonly descriptionHash: string | null;
  readonly places: readonly Place[];
  /** The commonest first. Format 1 kept no reason, which is null here. */
  readonly failures: readonly { readonly failure: Failure | null; readonly count: number }[];
  readonly moreFailures: number;
  readonly due: {
    readonly count: number;
    readonly since: number;
    readonly oldest: readonly DueWork[];
  } | null;
}

/** How many applications stand alike after the same action. */
export interface Place {
  /** Their status, or their conclusion if they are done. */
  readonly standing: string;
  readonly action: string | null;
  readonly count: number;
}

/** An application that is due, and that nobody holds. */
export interface DueWork {
  readonly id: string;
  readonly tenant: string;
  readonly reason: 'timer' | 'step' | 'message' | 'cancel';
  readonly since: number;
}

/** What an application has before it. */
export interface Outlook {
  readonly now: number;
  readonly messages: readonly MessageSummary[];
  readonly moreMessages: boolean;
  readonly messagesProblem: Problem | null;
  readonly branches: Branches | null;
  readonly cancellation: CancelSummary | null;
}

/** A message that has not been taken, with each of its values on one line. */
export interface MessageSummary {
  readonly id: string;
  readonly action: string;
  readonly status: 'pending' | 'set_aside';
  readonly sentAt: number;
  readonly input: string | undefined;
  readonly caller: string | undefined;
  readonly reason: string | undefined;
}

/** The children of one visit to an action. */
export interface Branches {
  /** Null once the visit is over. */
  readonly action: string | null;
  readonly items: readonly {
    readonly name: string;
    readonly index: number;
    readonly record: ApplicationRecord;
  }[];
  readonly more: boolean;
}

/** How far a cancellation has got. */
export interface CancelSummary {
  /** A position's phase, or `sent` while no runner has seen the request. */
  readonly phase: string;
  readonly reason: string | undefined;
  readonly caller: string | undefined;
  readonly byParent: true | undefined;
}
