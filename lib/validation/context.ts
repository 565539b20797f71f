import type { State } from '../state/state';
import type { Logger } from '../support/logger';
import type { Class } from '../support/objects';
import type { MaybePromise, Task } from '../support/task';
import type { Outcome } from './outcome';
import type { TransactionHandle } from './transaction-types';

/** What filters and actions know about the step that they are part of. */
export interface ActionContext {
  /** Empty for a validator on its own. */
  readonly applicationId: string;
  /** Empty unless the application was given one. */
  readonly tenant: string;
  /** The action's name, as the journal has it. Absent in a validator on its own. */
  readonly action?: string;
  /** The number that the step will have in the journal. */
  readonly sequence: number;
  /** Fires when the step's result is no longer wanted. */
  readonly signal: AbortSignal;
  /** Whatever the call passed as `caller`. */
  readonly caller: unknown;
  /** The same on every retry of this step, also after a crash, and different for anything else. */
  readonly idempotencyKey: string;
  /** Which try this is under the action's `retry`, from 1. */
  readonly attempt: number;
  /** In the target of an `onError` transition, what was thrown. After a restart, an `Error` with its name, message and code. */
  readonly error: unknown;
  /** In a `transactional` action, its filters and its `compensate`: the handle of the open transaction. */
  readonly transaction?: TransactionHandle;
  /** Optional only so that a context made by hand needs none of them. {@link StepContext} has them for certain. */
  readonly now?: StepContext['now'];
  readonly cancellation?: StepContext['cancellation'];
  send?(id: string, message: SentMessage): void;
}

/** A request for an action of another application, from `context.send`. */
export interface SentMessage {
  readonly action: string;
  readonly input?: unknown;
  /** The receiver takes only the first message with this key. A step's own retries need none. */
  readonly idempotencyKey?: string;
}

/** The {@link ActionContext} that filters and actions really get. Tests that make a context by hand need only that one. */
export interface StepContext extends ActionContext {
  /** The gate's clock at the start of this try, in epoch milliseconds. */
  readonly now: number;
  /** On an `onCancel` route, what `gate.cancel` was given. */
  readonly cancellation: { readonly reason: string | undefined; readonly caller: unknown } | undefined;
  /**
   * Sends a message to an application of the same tenant, in the write that commits this step, which then cannot be
   * undone. Only the body of a graph's action may.
   */
  send(id: string, message: SentMessage): void;
}

/** The context of a `transactional` action, which is sure to have its `transaction`. */
export interface TransactionContext extends StepContext {
  readonly transaction: TransactionHandle;
}

/** Wraps the run of one filter. */
export interface FilterHooks {
  aroundFilter(name: string, work: () => Task<Outcome<unknown>>, sync?: boolean): Task<Outcome<unknown>>;
}

/** What compiled checks need from the step around them. */
export interface Environment {
  readonly context: ActionContext;
  readonly logger: Logger;
  /** Whether the call is sure to be asynchronous, so that a check may wait even where it need not. */
  readonly isAwaited: boolean;
  /** An instance from the container. Pass a promise to {@link settle}. */
  instanceOf<T>(type: Class<T>): MaybePromise<T>;
  /** Waits for user code, unless the call is sync or gets aborted first. */
  settle<T>(promise: PromiseLike<T>, culprit: string): Task<T>;
  /** Present if the call has hooks. */
  readonly hooks: FilterHooks | undefined;
}

/** A compiled filter, chain or input type. */
export interface Check {
  /** How it reads in a graph's description. */
  readonly label: string;
  /** The classes that it takes from the container. */
  readonly classes: readonly Class[];
  /** Names a part that is declared async, if there is one. */
  readonly asyncPart: string | undefined;
  run(state: State, value: unknown, environment: Environment): Task<Outcome<unknown>>;
}
