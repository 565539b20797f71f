import { createHash, randomUUID } from 'node:crypto';
import type { Resolver } from '../injection/resolver';
import type { ScopeValues } from '../injection/scope';
import { encodeValue } from '../state/codec';
import type { Logger } from '../support/logger';
import type { Class } from '../support/objects';
import { abandon, isThenable, type MaybePromise, notSynchronous, type Task } from '../support/task';
import type { Environment, FilterHooks, StepContext } from '../validation/context';
import { Context, type Sent } from './step-context';

/** What user code is run with, in or outside an application. */
export interface Services {
  readonly resolver: Resolver;
  readonly logger: Logger;
  readonly clock: { now(): number };
}

/** What every step of one call shares. */
export interface CallSettings extends Services {
  readonly sync: boolean;
  /** For checks that do not know which kind of call they are part of. */
  readonly mayBeSync?: boolean;
  readonly caller: unknown;
  readonly scope: ScopeValues | undefined;
  readonly hooks?: FilterHooks | undefined;
  /** Takes a chunk for the reader of a stream, and resolves when the next is wanted. */
  readonly sink?: ((chunk: unknown) => Promise<void>) | undefined;
  /** Called before each wait for user code. */
  keepAlive(): void;
}

/** Where in which application a step happens. */
export interface Site {
  readonly id: string;
  readonly tenant: string;
  /** Sets its idempotency keys apart from those of every other application. */
  readonly keySeed: string;
  /** The number of the last journal entry. */
  readonly sequence: number;
  /** How many steps, undos and redos were committed. Failures do not count, so a retry keeps its key. */
  readonly commits: number;
  /** The keys of effects that a failed chain took back since then. They must happen anew, under new keys. */
  readonly spentKeys: readonly string[];
}

/** What a step does, as its idempotency key sees it. Values are sealed. */
export interface Intent {
  /** For `context.action`. No part of the key. */
  readonly action?: string;
  /** Names the action in a way that a rename does not change. */
  readonly keyName: string;
  readonly input: unknown;
  readonly bound: unknown;
  /** The command's place in a macro. */
  readonly index: number;
  readonly phase: 'run' | 'compensate';
  /** For `context.error`. No part of the key. */
  readonly error?: unknown;
  /** For `context.cancellation`. No part of the key. */
  readonly cancellation?: StepContext['cancellation'];
  /** Whether it is the step of a graph's own action, which may send messages, and whose signal a cancel fires. */
  readonly isOfGraph?: boolean;
  /** The `context.now` that such a step has read. */
  now?: number | undefined;
  /** What the input holds that `input` does not show. */
  hiddenInput?(): unknown;
  /** The key itself, if it was settled beforehand. */
  readonly key?: string | undefined;
}

/** For waits and checks that belong to no action. */
export const NO_INTENT: Intent = { keyName: '', input: undefined, bound: undefined, index: 0, phase: 'run' };

/** A stable hash of sealed values. The order of an object's fields does not count. */
export function fingerprint(...parts: unknown[]): string {
  return createHash('sha256')
    .update(JSON.stringify(encodeValue(parts, true)))
    .digest('hex')
    .slice(0, 32);
}

/** The key that user code gets for doing `intent` at `site`. */
export function idempotencyKeyOf(
  site: Pick<Site, 'keySeed' | 'commits' | 'spentKeys'>,
  intent: Intent,
): string {
  if (intent.key !== undefined) return intent.key;
  const { keyName, input, bound, index, phase } = intent;
  let key = fingerprint(site.keySeed, site.commits, keyName, input, bound, index, phase);
  const hidden = intent.hiddenInput?.();
  if (hidden !== undefined) key = fingerprint(key, hidden);
  for (const spent of site.spentKeys) if (spent === key) key = fingerprint(key);
  return key;
}

const PROCESS_NONCE = randomUUID();
const NO_KEYS: readonly string[] = [];
const noLease = (): void => undefined;
let checksAlone = 0;

/** One try at running user code for a step. It can be aborted, and then drops whatever arrives late. */
export class Attempt implements Environment {
  readonly context: StepContext;
  maySend = false;
  sent: Sent[] | undefined;
  /** Whether a chunk has reached a reader. */
  hasEmitted = false;
  /** The site as it is now, since the key may be asked for after it has moved on. */
  private readonly keySeed: string;
  private readonly commits: number;
  private readonly spentKeys: readonly string[];
  private readonly now: number;
  /** Present under a `timeout`: stops its clock, and gives a function that starts it again. */
  pauseTimeout: (() => () => void) | undefined;
  /** For `context.transaction`. */
  transaction: unknown;
  /** Whether it refuses to wait, as in a sync call. */
  isSync: boolean;
  /** The user code that an abort has left running. */
  stillRunning: PromiseLike<unknown> | undefined;
  private made: Map<Class, unknown> | undefined;
  private controller: AbortController | undefined;
  private reason: Error | undefined;
  private advice: Error | undefined;
  private interrupt: ((reason: Error) => void) | undefined;

  constructor(
    readonly call: CallSettings,
    site: Site,
    private readonly intent: Intent,
    tries = 1,
  ) {
    this.isSync = call.sync;
    this.keySeed = site.keySeed;
    this.commits = site.commits;
    this.spentKeys = site.spentKeys;
    const { action, error, cancellation } = intent;
    this.now = call.clock.now();
    this.context = new Context(
      this,
      site.id,
      site.tenant,
      action,
      site.sequence + 1,
      call.caller,
      tries,
      error,
      cancellation,
    );
  }

  /** For `context.now`. A graph's step records it, but only once it has been read. */
  readNow(): number {
    if (this.intent.isOfGraph === true) this.intent.now = this.now;
    return this.now;
  }

  get logger(): Logger {
    return this.call.logger;
  }

  get isAwaited(): boolean {
    return !this.isSync && this.call.mayBeSync !== true;
  }

  get hooks(): FilterHooks | undefined {
    const { hooks, sync } = this.call;
    if (hooks === undefined || sync === this.isSync) return hooks;
    return { aroundFilter: (name, work) => hooks.aroundFilter(name, work, true) };
  }

  /** For checks that run outside any application. */
  static alone(
    { resolver, logger, clock }: Services,
    caller?: unknown,
    scope?: ScopeValues,
    mayBeSync = false,
  ): Attempt {
    return new Attempt(
      { resolver, logger, clock, sync: false, mayBeSync, caller, scope, keepAlive: noLease },
      {
        id: '',
        tenant: '',
        keySeed: PROCESS_NONCE,
        sequence: -1,
        commits: checksAlone++,
        spentKeys: NO_KEYS,
      },
      NO_INTENT,
    );
  }

  get idempotencyKey(): string {
    const { keySeed, commits, spentKeys, intent } = this;
    return idempotencyKeyOf({ keySeed, commits, spentKeys }, intent);
  }

  /** Made on first use: most steps never look at it. */
  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    const reason = this.reason ?? this.advice;
    if (reason !== undefined) this.controller.abort(reason);
    return this.controller.signal;
  }

  abort(reason: Error): void {
    if (this.reason !== undefined) return;
    this.reason = reason;
    this.maySend = false;
    this.interrupt?.(reason);
    this.controller?.abort(reason);
  }

  /** Fires the signal of a graph's action, but still waits for it: if it returns, its effect must be committed. */
  askToStop(reason: Error): void {
    if (this.intent.isOfGraph !== true) return;
    this.advice ??= reason;
    this.controller?.abort(reason);
  }

  /** Says that the action's body begins. */
  enterBody(): void {
    this.maySend = this.intent.isOfGraph === true;
  }

  get isAborted(): boolean {
    return this.reason !== undefined;
  }

  throwIfAborted(): void {
    if (this.reason !== undefined) throw this.reason;
  }

  /** Offers a chunk to the reader, if the call has one. */
  emit(chunk: unknown): Promise<void> | undefined {
    this.hasEmitted ||= this.call.sink !== undefined;
    return this.call.sink?.(chunk);
  }

  instanceOf<T>(type: Class<T>): MaybePromise<T> {
    return (
      (this.made?.get(type) as T | undefined) ??
      this.call.resolver.resolve(type, this.call.scope, this.isSync)
    );
  }

  /** Makes instances now, for {@link instanceOf} to give without waiting. */
  *makeAhead(types: readonly Class[], culprit: string): Task<void> {
    for (const type of types) {
      const made = this.instanceOf(type);
      (this.made ??= new Map()).set(type, isThenable(made) ? yield* this.settle(made, culprit) : made);
    }
  }

  *settle<T>(promise: PromiseLike<T>, culprit: string): Task<T> {
    this.stillRunning = promise;
    if (this.isSync || this.reason !== undefined) {
      abandon(promise);
      throw this.reason ?? notSynchronous(culprit);
    }
    this.call.keepAlive();
    const value = yield new Promise((resolve, reject) => {
      this.interrupt = reject;
      const end = (settle: (outcome: unknown) => void) => (outcome: unknown) => {
        if (this.stillRunning === promise) this.stillRunning = undefined;
        settle(outcome);
      };
      promise.then(end(resolve), end(reject));
    });
    this.throwIfAborted();
    return value as T;
  }
}
