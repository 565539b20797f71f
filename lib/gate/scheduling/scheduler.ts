import { AbortedError, ApplicationNotFoundError, ConflictError } from '../errors';
import type { Progress } from '../records/progress';
import type { ApplicationKey } from '../store/state-store';
import { requireCount, requireOptions } from '../support/arguments';
import type { Class } from '../support/objects';
import { quote } from '../support/text';
import type { Runtime } from '../engine/runtime';
import type { AdvanceOptions } from './gate-options';

/** What a scheduler needs of its gate. */
interface Gate {
  due(graphs: readonly Class[]): AsyncIterable<ApplicationKey>;
  advance(id: string, options: AdvanceOptions): Promise<Progress>;
}

/** What `gate.scheduler` takes. */
export interface SchedulerOptions {
  /** The graphs whose applications it advances. Their children's are included. */
  readonly graphs: readonly Class[];
  /** How often the store is asked, and so how late a timer may fire. 1,000 by default. */
  readonly intervalMs?: number;
  /** How many applications advance at once. 8 by default. */
  readonly concurrency?: number;
}

/** An application gives way to others after this many steps. */
const STEPS_PER_TURN = 1000;

/** Fires timers and carries on interrupted runs, with nothing but the store. Any number may share one store. */
export class Scheduler {
  readonly #gate: Gate;
  readonly #runtime: Runtime;
  readonly #graphs: readonly Class[];
  readonly #intervalMs: number;
  readonly #concurrency: number;
  readonly #queued = new Map<string, ApplicationKey>();
  readonly #running = new Map<string, Promise<void>>();
  #stopping = new AbortController();
  #cancelTimer: (() => void) | undefined;
  #polling: Promise<void> | undefined;
  #advanced = 0;

  /** @internal */
  constructor(gate: Gate, runtime: Runtime, options: SchedulerOptions) {
    requireOptions('scheduler()', options, ['graphs', 'intervalMs', 'concurrency']);
    this.#gate = gate;
    this.#runtime = runtime;
    this.#graphs = options.graphs;
    this.#intervalMs = requireCount('intervalMs', options.intervalMs ?? 1000, 1);
    this.#concurrency = requireCount('concurrency', options.concurrency ?? 8, 1);
  }

  /** Polls now, and at every interval until {@link stop}. It keeps the process alive. */
  start(): this {
    if (this.#cancelTimer !== undefined) return this;
    const poll = (): void => {
      this.#cancelTimer = this.#runtime.clock.setTimer(this.#intervalMs, poll, 'poll');
      this.#polling ??= this.#poll()
        .catch((error: unknown) =>
          this.#runtime.logger.error('The scheduler could not read the store. It will try again.', error),
        )
        .finally(() => (this.#polling = undefined));
    };
    poll();
    return this;
  }

  /** Advances all that is due now, and waits for it. Gives how many applications that was. For tests and cron jobs. */
  async tick(): Promise<number> {
    const before = this.#advanced;
    await this.#poll();
    await this.#idle();
    return this.#advanced - before;
  }

  /** Stops polling, and waits for the steps under way to commit. What is left stays due in the store. */
  async stop(): Promise<void> {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.#stopping.abort();
    await this.#polling;
    await this.#idle();
    this.#queued.clear();
    this.#stopping = new AbortController();
  }

  async #poll(): Promise<void> {
    const due: ApplicationKey[] = [];
    for await (const { tenant, id } of this.#gate.due(this.#graphs)) due.push({ tenant, id });
    for (const key of due.reverse()) this.#enqueue(key);
    this.#pump();
  }

  #enqueue(key: ApplicationKey): void {
    const name = `${key.tenant}\0${key.id}`;
    if (!this.#running.has(name)) this.#queued.set(name, key);
  }

  #pump(): void {
    for (const [name, key] of this.#queued) {
      if (this.#running.size >= this.#concurrency || this.#stopping.signal.aborted) return;
      this.#queued.delete(name);
      const turn = this.#advance(key).then((progress) => {
        this.#running.delete(name);
        if (progress?.status === 'ready' && progress.wakeAt === 0) this.#enqueue(key);
        this.#pump();
      });
      this.#running.set(name, turn);
    }
  }

  async #advance({ tenant, id }: ApplicationKey): Promise<Progress | undefined> {
    try {
      const progress = await this.#gate.advance(id, {
        tenant,
        stop: this.#stopping.signal,
        maxSteps: STEPS_PER_TURN,
      });
      this.#advanced++;
      return progress;
    } catch (error) {
      const isRoutine =
        error instanceof ConflictError ||
        error instanceof ApplicationNotFoundError ||
        error instanceof AbortedError;
      if (!isRoutine) this.#runtime.logger.error(`Could not advance application ${quote(id)}.`, error);
      return undefined;
    }
  }

  async #idle(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running.values());
  }
}
