import { AsyncResource } from 'node:async_hooks';
import type { Due, Runtime } from '../../engine/runtime';
import { requireCount, requireOptions, requireWaitMs } from '../../support/arguments';
import type { Class } from '../../support/objects';
import type { DispatcherSettings } from './dispatcher';
import type { Poller } from './poller';

/** What `gate.scheduler` takes. */
export interface SchedulerOptions {
  /** The graphs whose applications it advances. Their children's are included. */
  readonly graphs: readonly Class[];
  /** How often the store is asked, and so how late a timer may fire. 1,000 by default. */
  readonly intervalMs?: number;
  /** How many applications advance at once. 8 by default. */
  readonly concurrency?: number;
}

/** Fires timers and carries on interrupted runs, with nothing but the store. Any number may share one store. */
export class Scheduler {
  readonly #runtime: Runtime;
  readonly #intervalMs: number;
  readonly #makePoller: () => Poller;
  /** One for each stretch between stops. */
  #poller: Poller | undefined;
  #stopped: Promise<unknown> | undefined;
  #cancelTimer: (() => void) | undefined;
  #wake: ((due: Due) => void) | undefined;

  /** @internal */
  constructor(
    runtime: Runtime,
    makePoller: (graphs: readonly Class[], settings: DispatcherSettings) => Poller,
    options: SchedulerOptions,
  ) {
    requireOptions('scheduler()', options, ['graphs', 'intervalMs', 'concurrency']);
    this.#runtime = runtime;
    this.#intervalMs = requireCount('intervalMs', options.intervalMs ?? 1000, 1);
    const concurrency = requireCount('concurrency', options.concurrency ?? 8, 1);
    const settings = { concurrency, backoffMs: this.#intervalMs, hasQueue: false };
    const { graphs } = options;
    this.#makePoller = () => makePoller(graphs, settings);
    // That checks the graphs.
    this.#poller = this.#makePoller();
  }

  /** Polls now, and at every interval until {@link stop}, and takes this gate's own messages at once. It keeps the process alive. */
  start(): this {
    if (this.#cancelTimer !== undefined) return this;
    const poller = (this.#poller ??= this.#makePoller());
    const poll = (): void => {
      this.#cancelTimer = this.#runtime.clock.setTimer(this.#intervalMs, poll, 'poll');
      poller.poll();
    };
    // Bound, so that a turn does not run in the context of the request that sent the message.
    this.#wake = AsyncResource.bind((due: Due) => poller.wake(due));
    this.#runtime.wakeListeners.add(this.#wake);
    poll();
    return this;
  }

  /** Advances all that is due now, and waits for it. Gives how many applications that was. For tests and cron jobs. */
  async tick(): Promise<number> {
    const poller = (this.#poller ??= this.#makePoller());
    const before = poller.advanced;
    await poller.drain();
    return poller.advanced - before;
  }

  /**
   * Stops polling, and waits for the steps under way to commit. One that outlasts `timeoutMs`, 20,000 by default, is
   * aborted. What is left stays due in the store, and so does a step that was waiting for its next try.
   */
  stop(options: { readonly timeoutMs?: number }): Promise<void>;
  /** The same, with the default. It comes last, so that `stop.bind(scheduler)` fits any event's listener. */
  stop(): Promise<void>;
  async stop(options: { readonly timeoutMs?: number } = {}): Promise<void> {
    // Not checked for other keys: as a listener, this method gets an event's arguments.
    const timeoutMs = requireWaitMs('timeoutMs', options?.timeoutMs ?? 20_000);
    this.#cancelTimer?.();
    this.#runtime.wakeListeners.delete(this.#wake!);
    const poller = this.#poller;
    this.#cancelTimer = this.#poller = undefined;
    await (this.#stopped = Promise.all([this.#stopped, poller?.dispatcher.stop(timeoutMs)]));
  }
}
