// What the simulation remembers of a run, for the checks to judge.
import type { Status } from 'stategate';
import type { Trail } from '../plan/model';
import type { ErrorName, GraphSpec, NodeSpec } from '../plan/specs';
import type { Process } from './process';

/** An application, as last stored. One that is deleted and created again has two of these. */
export interface App {
  readonly id: string;
  /** Stands for the id in histories, since a child's id holds a random hash. */
  readonly alias: string;
  readonly graph: GraphSpec;
  readonly parentId: string | null;
  readonly place: string;
  /** The parent's action that it is a child of. */
  readonly node: NodeSpec | undefined;
  /** How many commits its parent had when it was created. */
  readonly parentCommits: number;
  readonly createdBy: Call;
  /** Whether the write that created this child arrived when its runner no longer held the parent. */
  readonly isLate: boolean;
  /** Whether its parent had a cancel in its journal when it created this child. */
  readonly isOfCleanUp: boolean;
  deletedBy?: Call;
  deletedAt?: number;
  status: Status;
  wakeAt: number | null;
  trail: Trail;
  /** Every trail that it has had. */
  readonly trails: Set<string>;
  /** Its steps, undos and redos. */
  readonly commits: { sequence: number; kind: string; time: number }[];
  hasFailed: boolean;
  /** The last one, unless it was released in time. */
  lease?: { process: Process; owner: string; until: number };
  /** How many leases have run out since its last entry. */
  lostRunners: number;
  /** Whether its runner was told that the latest count of takeovers failed, although that is stored. */
  hasUnheardCount?: boolean;
  /** How many schedulers and workers it has killed since it last got further, by its own code or a child's. */
  kills: number;
  /** After how many commits, and with which status, schedulers have stored a `wait` entry. */
  readonly waits: Set<string>;
  /** Whether it has failed for a crash loop, its own or a child's. */
  wasGivenUp?: boolean;
  /** How often it has become `done`. */
  endings: number;
  /** How often its children had, when it last stored that it waits. */
  endingsHeard?: number;
  /** The time that its `at` timers read. */
  dueAt: number | null;
  /** When its first timer falls due, as last stored since its latest commit. */
  deadline?: number;
  /** The targets and times that its `at` timers have fired for, with the length of the trail then. */
  fired: { node: NodeSpec; time: number; depth: number; by: string }[];
  /** The line of the history at which it was last acquired or written to. What its inbox had by then, a runner can know. */
  touchedAt: number;
  /** Every message that it has had, oldest first. */
  readonly inbox: Mail[];
  /** The action whose children it has waited for, unless it has failed or moved since. */
  waitsFor?: NodeSpec;
  /** The names that it offered before its deadline. */
  offers: string[];
  /** The line of the history at which a request to cancel it was stored. */
  cancelledAt?: number;
  /** Once its journal has the cancel: how long its trail was. A copy does not know. */
  cancel?: { depth: number | undefined };
}

/** A stored message. */
export interface Mail {
  readonly id: string;
  readonly alias: string;
  readonly to: App;
  readonly action: string;
  /** The action that it names, at any depth. */
  readonly node: NodeSpec | undefined;
  readonly input: unknown;
  readonly sentAt: number;
  /** The line of the history at which it was stored. */
  readonly storedAt: number;
  /** The call that stored it: a `send`, or the one that committed a step. */
  readonly call: Call;
  /** Whether its sender had the receiver's graph, and so could say which version it meant. */
  readonly hasVersion: boolean;
  status: 'pending' | 'taken' | 'set_aside';
  /** The version under which its application, as last stored, is known to accept it. */
  openIn?: number;
}

/** What the body of a step asked to send. */
export interface Sent {
  readonly to: App | undefined;
  readonly action: string;
  readonly input: unknown;
  /** How often the receiver had ended by then, or -1 if it was done. */
  readonly endings: number;
}

/** A write by a scheduler or worker that left a root application `failed` or `stuck`. */
export interface Breakdown {
  readonly app: App;
  readonly status: Status;
  readonly process: Process;
  readonly call: Call;
  /** How many messages the process had logged when it sent the write. */
  readonly logged: number;
}

/** What a caller asks for. The repeats of a keyed call share one. */
export interface Request {
  readonly action?: string;
  /** Each is unique, so that it can be traced. A chain has one for each command. */
  readonly inputs: readonly unknown[];
  readonly key?: string;
  /** Whether it led to an error transition. */
  wasRouted?: boolean;
}

/** One use of the public API. */
export interface Call {
  readonly kind:
    | 'start'
    | 'open'
    | 'send'
    | 'cancel'
    | 'run'
    | 'apply'
    | 'chain'
    | 'undo'
    | 'redo'
    | 'prune'
    | 'retry'
    | 'delete'
    | 'fork'
    | 'tick'
    | 'serve'
    | 'work';
  readonly label: string;
  /** For a fork, the source. */
  readonly target?: App;
  readonly request?: Request;
  /** For a scheduler. */
  readonly concurrency?: number;
  /** The line of the history at which it began. */
  readonly startedAt: number;
  outcome?: 'ok' | 'threw' | 'crashed';
  error?: unknown;
  /** When its signal fired, in waking time. */
  abortedAt?: number;
  /** Whether it met a crash, an abort, a stop, a pause or a fault of the store. */
  isDisturbed: boolean;
  /** Writes that were stored although the store reported this error. */
  readonly hiddenWrites: { error: string; what: string }[];
  /** The kinds of the entries that it stored. */
  readonly entries: string[];
}

/** One run of an action's body. */
export interface Try {
  readonly id: string;
  readonly node: NodeSpec;
  readonly call: Call;
  readonly version: number;
  /** The rest is absent for the `update` or `reduce` of a parent, which gets no context. */
  readonly app?: App;
  readonly sequence?: number;
  readonly input?: unknown;
  readonly key?: string;
  /** The length of the trail that it began on. */
  readonly depth?: number;
  /** The message of `context.error`. */
  readonly handles?: string;
  /** Whether it had `context.cancellation`. */
  readonly isCleanUp?: boolean;
  /** A message that had come in time for its application when it began, and that its runner could know of. */
  readonly overtook?: Mail;
  /** Whether a message for its action was pending when it began. */
  readonly mayBeForMessage?: boolean;
  sent?: readonly Sent[];
  /** Whether it threw because its signal had fired. */
  wasStopped?: boolean;
  threw?: ErrorName;
  /** When the next try is to begin, if it threw and there is to be one. */
  retriesAt?: number;
  /** The line of the history at which it was committed. The commands of a chain share one. */
  committedAt?: number;
  wasUndone?: boolean;
}

/** Whether a call is a scheduler's or a worker's. */
export function isUnattended({ kind }: Call): boolean {
  return kind === 'tick' || kind === 'serve' || kind === 'work';
}

/** Whether nothing can take a step back. */
export function isIrreversible({ node }: Try): boolean {
  return node.effect === 'irreversible' || node.sends === true;
}

/** How many commits an application had before an entry. */
export function commitsBefore(app: App, sequence: number): number {
  return app.commits.filter((commit) => commit.sequence < sequence).length;
}
