// What the simulation remembers of a run, for the checks to judge.
import type { Status } from 'stategate';
import type { Trail } from '../plan/model';
import type { ErrorName, GraphSpec, NodeSpec } from '../plan/specs';
import type { Process } from './process';

/** The state of every simulated application. */
export interface SimState {
  trail: Trail;
  /** The version whose shape the state has. */
  shape: number;
  /** Where it is in its family, whatever its id: `r1/s4@2.0` is child 0 of `s4`, entered after two steps of `r1`. */
  place: string;
}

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
  /** How many schedulers and workers it has killed since it last got further, by its own code or a child's. */
  kills: number;
  /** After how many commits, and with which status, schedulers have stored a `wait` entry. */
  readonly waits: Set<string>;
  /** Whether it has failed for a crash loop, its own or a child's. */
  wasGivenUp?: boolean;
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
    | 'run'
    | 'apply'
    | 'chain'
    | 'undo'
    | 'redo'
    | 'prune'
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

/** How many commits an application had before an entry. */
export function commitsBefore(app: App, sequence: number): number {
  return app.commits.filter((commit) => commit.sequence < sequence).length;
}
