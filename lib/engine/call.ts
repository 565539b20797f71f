import { setImmediate as nextTurn } from 'node:timers/promises';
import { Attempt, type CallSettings, type Intent, NO_INTENT, type Site } from '../action/attempt';
import {
  AbortedError,
  ActionNotAvailableError,
  ConflictError,
  isInterruption,
  RejectedError,
} from '../errors';
import type { Resolver } from '../injection/resolver';
import { readScope, type ScopeValues } from '../injection/scope';
import { AbortableStore } from '../journal/abortable-store';
import type { Journal } from '../journal/journal';
import type { Draft, Entry } from '../records/entry';
import type { Progress } from '../records/progress';
import { NO_CHANGES } from '../state/change';
import { sealForAudit } from '../state/seal';
import { requireCount, requireIdentifier, requireSignal } from '../support/arguments';
import type { Logger } from '../support/logger';
import { drive, type MaybePromise, type Task } from '../support/task';
import { quote } from '../support/text';
import { type CallOptions, MESSAGE, type Supervision, type Unattended, UPKEEP } from './call-options';
import { cancelledError, CancelWatch } from './cancel-watch';
import { HookRunner } from './hook-runner';
import { IdempotentCall } from './idempotent-call';
import type { Instance } from './instance';
import { LeaseKeeper } from './lease-keeper';
import type { Runtime } from './runtime';
import { Suspect } from './suspect';

/** What the engine adds to the options of a call that it makes itself. */
export interface CallSetup extends CallOptions {
  readonly unattended?: Unattended | undefined;
  /** The call of the parent that runs this child. */
  readonly parent?: Call;
  /** The call is one of several that share a lease, if the application has messages. Its maker releases that. */
  readonly sharesLease?: boolean;
  readonly message?: Entry['message'];
}

/** One call on an application: its settings, its lease, and the means to abort it. */
export class Call implements CallSettings {
  readonly journal: Journal;
  readonly runtime: Runtime;
  readonly resolver: Resolver;
  caller: unknown;
  /** The caller as the journal records it. */
  readonly recordedCaller: unknown;
  readonly scope: ScopeValues | undefined;
  readonly signal: AbortSignal | undefined;
  /** Present if the call has an idempotency key. */
  readonly idempotent: IdempotentCall | undefined;
  readonly expectedSequence: number | undefined;
  readonly hooks: HookRunner | undefined;
  sink: CallSettings['sink'];
  readonly unattended: Unattended | undefined;
  readonly parent: Call | undefined;
  readonly message: Entry['message'];
  supervision: Supervision | undefined;
  /** Whether it carries out a `gate.retry`. */
  isRetry = false;
  /** How long to wait for another runner's lease. */
  readonly leaseWaitMs: number;
  /** Called when a cancel is noticed in the middle of a step. */
  onCancel: (() => void) | undefined;
  private readonly sharesLease: boolean;
  private watch: CancelWatch | undefined;
  private isResting = false;
  private attempt: Attempt | undefined;
  private outlivesCaller = false;
  private reason: Error | undefined;
  private keeper: LeaseKeeper | undefined;
  private abortable: AbortableStore | undefined;
  private suspected: Suspect | undefined;
  private onAbort: (() => void) | undefined;

  constructor(
    readonly instance: Instance,
    readonly method: string,
    options: CallSetup,
    readonly sync: boolean,
  ) {
    const { journal, runtime } = instance;
    this.journal = journal;
    this.runtime = runtime;
    this.resolver = runtime.resolver;
    this.caller = options.caller;
    this.recordedCaller = sealForAudit(options.caller);
    this.scope = readScope(options.scope);
    this.signal = requireSignal(options.signal);
    this.unattended = options.unattended;
    this.parent = options.parent;
    this.message = options.message;
    this.sharesLease = options.sharesLease === true;
    this.leaseWaitMs =
      options.leaseWaitMs === undefined ? 0 : requireCount('leaseWaitMs', options.leaseWaitMs);
    this.expectedSequence =
      options.expectedSequence === undefined
        ? undefined
        : requireCount('expectedSequence', options.expectedSequence);
    this.hooks = runtime.hooks.length === 0 || method === UPKEEP ? undefined : new HookRunner(this);
    const { idempotencyKey: key } = options;
    // A child's key is the hash of its parent's, which the limit on callers' keys has no say in.
    const maxLength =
      journal.parent === null ? runtime.limits.idLength : Math.max(runtime.limits.idLength, 32);
    this.idempotent =
      key === undefined
        ? undefined
        : new IdempotentCall(journal, requireIdentifier('An idempotency key', key, maxLength));
  }

  get logger(): Logger {
    return this.runtime.logger;
  }

  get clock(): Runtime['clock'] {
    return this.runtime.clock;
  }

  /** Whether the lease outlasts this call. */
  get keepsLease(): boolean {
    return this.sharesLease && (this.method === MESSAGE || this.instance.inbox?.isEmpty === false);
  }

  /** Whether a cancel has been noticed that the journal does not have yet. */
  get isCancelled(): boolean {
    return this.instance.inbox?.cancel !== undefined && this.journal.position!.cancel === undefined;
  }

  /** Follows the caller's signal, with one listener however many steps run. */
  listen(): void {
    const { signal } = this;
    if (signal === undefined) return;
    if (signal.aborted) throw new AbortedError(signal.reason);
    const { lease } = this.journal;
    if (!lease.store.synchronous) lease.store = (this.abortable = new AbortableStore(lease.store)).view;
    this.onAbort = () => {
      const reason = new AbortedError(signal.reason);
      this.abortable?.abort(reason);
      this.abort(reason);
    };
    signal.addEventListener('abort', this.onAbort);
  }

  /** While it is on, an abort no longer cuts short a wait for the store, since effects must be either committed or taken back. */
  outlastAbort(isOn = true): void {
    this.abortable?.outlastAbort(isOn);
  }

  /** Waits until the step of an application that was taken over may run. If the process then dies, that is counted. */
  *suspect(): Task<void> {
    const attempt = this.begin(NO_INTENT);
    this.suspected = new Suspect(this.journal.lease, this.runtime.limits.takeovers);
    yield* attempt.settle(this.unattended!.turn!.watch(this.suspected, attempt.signal), 'A takeover');
  }

  /** Starts a try at user code, unless the call was aborted. */
  begin(intent: Intent, tries?: number, site: Site = this.journal): Attempt {
    this.throwIfAborted();
    return (this.attempt = new Attempt(this, site, intent, tries));
  }

  /** Starts a compensation on behalf of `caller`. If it `outlivesCaller`, only the loss of the lease aborts it. */
  beginCompensation(intent: Intent, caller: unknown, outlivesCaller: boolean): Attempt {
    if (!outlivesCaller) this.throwIfAborted();
    const { resolver, logger, clock, sync, scope } = this;
    const settings = { resolver, logger, clock, sync, caller, scope, keepAlive: () => this.keepAlive() };
    this.outlivesCaller = outlivesCaller;
    return (this.attempt = new Attempt(settings, this.journal, intent));
  }

  /** A signal that fires from here on must not tell a finished action that it was aborted. */
  endAttempt(): void {
    this.attempt = undefined;
    this.outlivesCaller = false;
  }

  /** Waits between tries, with the lease kept alive. */
  *sleep(ms: number): Task<void> {
    let cancel = (): void => undefined;
    // Even without a delay the event loop must turn, or endless retries could not be aborted.
    const over =
      ms === 0
        ? nextTurn()
        : new Promise<void>((resolve) => (cancel = this.runtime.clock.setTimer(ms, resolve, 'retry')));
    try {
      const attempt = this.begin(NO_INTENT);
      this.isResting = true;
      yield* attempt.settle(this.unattended?.turn!.rest(over, attempt.signal) ?? over, 'A retry');
    } finally {
      this.isResting = false;
      cancel();
    }
  }

  abort(reason: Error): void {
    this.reason ??= reason;
    if (!this.outlivesCaller || reason instanceof ConflictError) this.attempt?.abort(reason);
  }

  throwIfAborted(): void {
    if (this.reason !== undefined) throw this.reason;
  }

  /** Comes before user code when a pause or a slow reply has used up the lease by this process's clock. */
  *confirmLease(): Task<void> {
    // With a keeper, the store has been asked already.
    if (this.keeper === undefined) yield* this.journal.lease.confirm();
    else this.abort(new ConflictError('lease_lost', this.journal.id));
    this.throwIfAborted();
    this.attempt?.throwIfAborted();
  }

  /** Renews the lease in the background from now on. Only a call that waits for something needs to. */
  keepAlive(): void {
    const { lease } = this.journal;
    if (lease.isHeld && lease.ms !== Infinity) this.keeper ??= new LeaseKeeper(lease, this);
    const { inbox } = this.instance;
    if (lease.isHeld && inbox !== undefined)
      this.watch ??= new CancelWatch(this.runtime, this.journal, inbox, () => this.noticeCancel());
  }

  /** The next entry of the journal. Unless `fields` say otherwise, it changes nothing. */
  entry(kind: Entry['kind'], fields: Partial<Entry>): Draft {
    const { sequence, model, position } = this.journal;
    return Object.assign(
      {
        kind,
        sequence: sequence + 1,
        time: this.runtime.clock.now(),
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
    return this.idempotent !== undefined || this.runtime.recordRejections;
  }

  /** Notes that an entry was stored. If finding that out cost the lease, nothing further may begin. */
  committed(progress: Progress, last: boolean): void {
    this.instance.unannounced = progress;
    if (this.unattended !== undefined) this.noteProgress();
    if (!last && !this.journal.lease.isHeld) this.abort(new ConflictError('lease_lost', this.journal.id));
  }

  /** Logs an error that the caller will not see. `what` is followed by the application's id. */
  logFailure(what: string, error: unknown, consequence = ''): void {
    this.runtime.logger.error(`${what} application ${quote(this.journal.id)}.${consequence}`, error);
  }

  /** Lets go of everything. Never throws: what the call committed stands. */
  close(): MaybePromise<void> {
    this.keeper?.stop();
    this.watch?.stop();
    if (this.suspected !== undefined) this.unattended!.turn!.forget(this.suspected);
    if (this.journal.lease.isHeld) return drive(this.release());
    this.stopListening();
    this.instance.announce();
  }

  private *release(): Task<void> {
    try {
      if (this.suspected !== undefined) yield this.suspected.end();
      if (this.keepsLease) return;
      yield* this.journal.lease.release();
      this.instance.announce();
    } catch (error) {
      this.logFailure('Could not release', error, ' Others must wait until its lease runs out.');
    } finally {
      this.stopListening();
    }
  }

  private noticeCancel(): void {
    const reason = cancelledError(this.instance.inbox!.cancel!.cancellation);
    if (this.isResting) this.attempt?.abort(reason);
    else this.attempt?.askToStop(reason);
    this.onCancel?.();
  }

  private stopListening(): void {
    if (this.onAbort !== undefined) this.signal!.removeEventListener('abort', this.onAbort);
    if (this.abortable !== undefined) this.journal.lease.store = this.abortable.inner;
  }

  /** A parent whose child gets further is not in a crash loop either. */
  private noteProgress(): void {
    this.suspected?.clear(true);
    for (let above = this.parent; above !== undefined; above = above.parent) above.suspected?.clear(false);
    this.unattended!.turn!.progressed();
  }
}
