import { setImmediate as nextTurn } from 'node:timers/promises';
import { Attempt, type CallSettings, type Intent, NO_INTENT } from '../action/attempt';
import {
  AbortedError,
  ActionNotAvailableError,
  ConflictError,
  isInterruption,
  RejectedError,
  UsageError,
} from '../errors';
import type { Scope } from '../injection/container-types';
import type { Resolver } from '../injection/resolver';
import { readScope, type ScopeValues } from '../injection/scope';
import { NO_CHANGES } from '../state/change';
import { sealForAudit } from '../state/seal';
import type { State } from '../state/state';
import type { Answer, Entry } from '../records/entry';
import type { Progress } from '../store/state-store';
import { requireCount, requireIdentifier } from '../support/arguments';
import { drive, type MaybePromise, type Task, wait } from '../support/task';
import { quote } from '../support/text';
import { HookRunner } from './hook-runner';
import type { Journal } from '../journal/journal';
import { IdempotentCall } from './idempotent-call';

/** What any call may be given. */
export interface CallOptions {
  /** Stops the call. The step under way is not committed; earlier ones stand. */
  readonly signal?: AbortSignal;
  /** Who is calling. Filters and actions see it, and the journal records it. */
  readonly caller?: unknown;
  /** Values to inject during this call only. */
  readonly scope?: Scope;
  /** A call that is repeated with the same key gives the first answer, and runs nothing twice. */
  readonly idempotencyKey?: string;
  /** Runs nothing, and throws `StaleSequenceError`, unless the stored `sequence` is this. A repeat of a keyed call is let through. */
  readonly expectedSequence?: number;
}

/** The keys of {@link CallOptions}. */
export const CALL_OPTIONS = ['signal', 'caller', 'scope', 'idempotencyKey', 'expectedSequence'];

/** How a call is made on nobody's behalf. It leaves a halted or failed application alone. */
export interface Unattended {
  /** Once it has fired, no further step is begun. */
  readonly stop?: AbortSignal;
  /** Only creates the children of a `mapReduce`, and leaves running them to whoever listens to `gate.onDue`. */
  readonly dispatch?: boolean;
}

/** One call on an application: its settings, its lease, and the means to abort it. */
export class Call implements CallSettings {
  readonly resolver: Resolver;
  readonly caller: unknown;
  /** The caller as the journal records it. */
  readonly recordedCaller: unknown;
  readonly scope: ScopeValues | undefined;
  readonly signal: AbortSignal | undefined;
  /** Present if the call has an idempotency key. */
  readonly idempotent: IdempotentCall | undefined;
  readonly expectedSequence: number | undefined;
  readonly hooks: HookRunner | undefined;
  sink: CallSettings['sink'];
  unattended: Unattended | undefined;
  private attempt: Attempt | undefined;
  private reason: Error | undefined;
  private renewal: NodeJS.Timeout | undefined;
  private onAbort: (() => void) | undefined;

  constructor(
    readonly journal: Journal,
    readonly method: string,
    options: CallOptions,
    readonly sync: boolean,
  ) {
    this.resolver = journal.runtime.resolver;
    this.caller = options.caller;
    this.recordedCaller = sealForAudit(options.caller);
    this.scope = readScope(options.scope);
    this.signal = options.signal;
    this.expectedSequence =
      options.expectedSequence === undefined
        ? undefined
        : requireCount('expectedSequence', options.expectedSequence);
    this.hooks = journal.runtime.hooks.length === 0 ? undefined : new HookRunner(this);
    const { idempotencyKey: key } = options;
    this.idempotent =
      key === undefined
        ? undefined
        : new IdempotentCall(
            journal,
            requireIdentifier('An idempotency key', key, journal.runtime.limits.idLength),
          );
    if (this.signal !== undefined && typeof this.signal?.addEventListener !== 'function') {
      throw new UsageError('invalid_argument', '`signal` must be an AbortSignal, such as controller.signal.');
    }
  }

  /** Follows the caller's signal, with one listener however many steps run. */
  listen(): void {
    const { signal } = this;
    if (signal === undefined) return;
    if (signal.aborted) throw new AbortedError(signal.reason);
    this.onAbort = () => this.abort(new AbortedError(signal.reason));
    signal.addEventListener('abort', this.onAbort);
  }

  /** Starts a try at user code, unless the call was aborted. */
  begin(intent: Intent, tries?: number): Attempt {
    this.throwIfAborted();
    return (this.attempt = new Attempt(this, this.journal, intent, tries));
  }

  /** Waits between tries, with the lease kept alive. */
  *sleep(ms: number): Task<void> {
    let cancel = (): void => undefined;
    // Even without a delay the event loop must turn, or endless retries could not be aborted.
    const over =
      ms === 0
        ? nextTurn()
        : new Promise<void>(
            (resolve) => (cancel = this.journal.runtime.clock.setTimer(ms, resolve, 'retry')),
          );
    try {
      yield* this.begin(NO_INTENT).settle(over, 'A retry');
    } finally {
      cancel();
    }
  }

  abort(reason: Error): void {
    this.reason ??= reason;
    this.attempt?.abort(reason);
  }

  throwIfAborted(): void {
    if (this.reason !== undefined) throw this.reason;
  }

  /** Renews the lease in the background from now on. Only a call that waits for something needs to. */
  keepAlive(): void {
    const { leaseMs } = this.journal;
    if (this.renewal !== undefined || leaseMs === 0 || leaseMs === Infinity) return;
    this.renewal = setInterval(() => void this.renew(), Math.min(leaseMs / 3, 60_000)).unref();
  }

  /** The next entry of the journal. */
  entry(kind: Entry['kind'], time: number, fields: Partial<Entry>): Entry {
    const { sequence, model, position } = this.journal;
    return Object.assign(
      {
        kind,
        sequence: sequence + 1,
        time,
        version: model.version,
        changes: NO_CHANGES,
        position,
        caller: this.recordedCaller,
      },
      fields,
    );
  }

  /** Whether a failure that changes no status is journalled: a fault always, and a rejection if it may be asked for again. */
  records(error: unknown): boolean {
    if (!(error instanceof RejectedError))
      return !isInterruption(error) && !(error instanceof ActionNotAvailableError);
    return this.idempotent !== undefined || this.journal.runtime.recordRejections;
  }

  /** Ends a call with an idempotency key that had nothing left to commit, so that a repeat does nothing either. */
  *commitAnswer(steps: number, answer: Answer, result?: unknown): Task<void> {
    if (this.idempotent === undefined) return;
    const { state, position, model, runtime } = this.journal;
    const entry = this.entry('answer', runtime.clock.now(), { result });
    this.idempotent.mark(entry, steps, answer);
    yield* wait(this.commit(entry, state, model.progressAt(state, position), true));
  }

  /** Ends the call with an entry about its failure. The caller must still see that error, so one in saving is only logged. */
  *commitFailure(entry: Entry): Task<void> {
    const { state, runtime, id, model } = this.journal;
    // A rejection is an answer. A fault is not: repeating the call tries again.
    if (entry.rejection !== undefined) this.idempotent?.mark(entry, 0);
    try {
      yield* wait(this.commit(entry, state, model.progressAt(state, entry.position), true));
    } catch (error) {
      runtime.logger.error(`Could not record a failure of application ${quote(id)}.`, error);
    }
  }

  /** Appends an entry. If it is the call's `last`, the same write ends the lease. */
  commit(entry: Entry, state: State, progress: Progress, last: boolean): MaybePromise<void> {
    // A signal that fires from here on must not tell a finished action that it was aborted.
    this.attempt = undefined;

    if (this.hooks === undefined) return this.journal.append(entry, state, progress, last);
    return drive(
      this.hooks.aroundCommit(this.journal.append.bind(this.journal, entry, state, progress, last)),
    );
  }

  /** Lets go of everything. Never throws: what the call committed stands. */
  close(): MaybePromise<void> {
    if (this.onAbort !== undefined) this.signal!.removeEventListener('abort', this.onAbort);
    if (this.renewal !== undefined) clearInterval(this.renewal);
    if (this.journal.leaseMs !== 0) return drive(this.release());
    this.announce();
  }

  private announce(): void {
    const { unannounced } = this.journal;
    if (unannounced !== undefined) this.journal.announce(unannounced);
  }

  private *release(): Task<void> {
    const { store, lease, runtime } = this.journal;
    this.journal.leaseMs = 0;
    try {
      yield* wait(store.release(lease));
      this.announce();
    } catch (error) {
      runtime.logger.error(
        `Could not release application ${quote(lease.id)}. Others must wait until its lease runs out.`,
        error,
      );
    }
  }

  private async renew(): Promise<void> {
    const { store, lease, runtime } = this.journal;
    try {
      await store.renew(lease);
    } catch (error) {
      if (this.journal.leaseMs === 0) return;
      if (error instanceof ConflictError) this.abort(error);
      else runtime.logger.error(`Could not renew the lease on application ${quote(lease.id)}.`, error);
    }
  }
}
