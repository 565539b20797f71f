import type { AnyAction } from '../action/action-types';
import type { Actions } from '../graph/declare/graph-definition';
import type { Named, RunOptions } from '../graph/run/run-options';
import type { AdvanceSettings } from '../graph/run/unattended-work';
import type { State } from '../state/state';
import type { StateStore } from '../store/state-store';
import type { Sql } from '../store/transaction';
import type { StateSettings } from '../journal/state-model';
import type { RuntimeOptions } from '../engine/runtime';
import type { TenantOptions } from './archive';

/** What `new Stategate()` takes. */
export interface StategateOptions extends RuntimeOptions {
  /** By default what the container binds under `StateStore`, or else a new `MemoryStore`. */
  readonly store?: StateStore;
}

/** What `gate.start` takes. */
export interface StartOptions<S, A = Actions> extends TenantOptions {
  /** A random UUID by default. */
  readonly id?: string;
  /** Keys to set over the graph's first state. */
  readonly state?: Partial<S> | State<S>;
  /** Also runs it, as `run` would, under the lease that it is stored with. If the first input is refused, nothing is stored. */
  readonly run?: RunOptions<A>;
}

/** What `gate.send` takes: an action with its input, as for `run`. */
export type SendOptions<A = Actions> = Named<A> &
  TenantOptions & {
    /** Who is sending. It is stored as plain data, and the message's step gets that. */
    readonly caller?: unknown;
    /** An application takes only the first message with this key. */
    readonly idempotencyKey?: string;
    /** Creates the application if there is none. */
    readonly start?: boolean;
    /** Stores the message, and the application that `start` creates, in the transaction that this runs statements in. */
    readonly sql?: Sql;
  };

/** What `gate.fork` takes. */
export interface ForkOptions extends TenantOptions {
  /** The id of the fork. A random UUID by default. */
  readonly id?: string;
  /** The entry after which to fork. The last by default; 0 is the first state. */
  readonly at?: number;
}

/** What `gate.advance` takes. */
export interface AdvanceOptions extends TenantOptions, AdvanceSettings {}

/** What `gate.timeline` takes. */
export interface TimelineOptions<S> extends Pick<StateSettings, 'historyLimit' | 'schema'> {
  readonly state: S | State<S>;
  /** Actions whose wiring is checked now. Others are checked when they are first used. */
  readonly actions?: readonly AnyAction[];
  /** Joins a step to the undo entry before it when their actions merge. */
  readonly coalesce?: boolean;
}

/** What `gate.openTimeline` takes. `state` is used only if the timeline is new. */
export interface StoredTimelineOptions<S> extends TimelineOptions<S>, StateSettings, TenantOptions {
  /** All that may be applied. Each needs a `name`. */
  readonly actions: readonly AnyAction[];
}
