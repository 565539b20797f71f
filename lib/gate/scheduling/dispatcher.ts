import { setMaxListeners } from 'node:events';
import type { Due, Runtime } from '../../engine/runtime';
import { Isolation } from '../../engine/suspect';
import { Turn } from '../../engine/turn';
import { AbortedError, ApplicationNotFoundError, ConflictError } from '../../errors';
import type { Progress } from '../../records/progress';
import { quote } from '../../support/text';
import { settlesWithin } from '../../support/time-limit';
import type { AdvanceOptions } from '../gate-options';
import { Setbacks } from './setbacks';
import { Slots } from './slots';
import { type Line, type SharedSlots, TurnSlot } from './turn-slot';

/** An application gives way to others after this many steps. */
const STEPS_PER_TURN = 1000;
/** How long turns have to end once they are aborted. */
const ABORT_MS = 2000;

/** What a dispatcher needs of its gate. */
export interface AdvancingGate {
  advance(id: string, options: AdvanceOptions): Promise<Progress>;
}

/** How a dispatcher works. */
export interface DispatcherSettings {
  readonly concurrency: number;
  /** The first wait of an application that cannot be loaded or stored. */
  readonly backoffMs: number;
  /** Whether a queue brings the work, and also runs the children of a `mapReduce`. */
  readonly hasQueue: boolean;
}

/** Which application to advance. */
export type Work = Pick<Due, 'tenant' | 'id' | 'graph'>;

/** How a turn ended. */
export type TurnOutcome =
  /** `isCutShort` says that it may have left work that no commit has announced, such as a child's report. */
  | { readonly kind: 'advanced'; readonly progress: Progress; readonly isCutShort: boolean }
  /** It has failed, or is gone. */
  | { readonly kind: 'over' }
  /** Someone else has it, the store is down, or this dispatcher has stopped. */
  | { readonly kind: 'later' }
  /** This process could not load or store it. */
  | { readonly kind: 'setback'; readonly error: unknown; readonly delayMs: number };

/** Gives applications their turns, fairly and so many at once, until it is stopped. Schedulers and workers feed one. */
export class Dispatcher {
  /** An application that waits for its next try keeps its lease and its memory. No more begin while a line has this many. */
  readonly mostUnderWay = 5000;
  readonly setbacks: Setbacks;
  private readonly slots: SharedSlots;
  private readonly stopping = new AbortController();
  private readonly turns = new Map<Turn, { abort: AbortController; ended: Promise<unknown> }>();

  constructor(
    private readonly gate: AdvancingGate,
    private readonly runtime: Runtime,
    { concurrency, backoffMs, hasQueue }: DispatcherSettings,
  ) {
    this.slots = { running: new Slots(concurrency), isolation: new Slots(1), hasQueue };
    this.setbacks = new Setbacks(runtime, backoffMs);
    setMaxListeners(0, this.stopping.signal);
  }

  get isStopped(): boolean {
    return this.stopping.signal.aborted;
  }

  get isFull(): boolean {
    return this.slots.running.isFull;
  }

  /** Whether a queue hears of what a turn leaves to do. */
  get hasQueue(): boolean {
    return this.slots.hasQueue;
  }

  /** Waits for `work`, but not beyond a stop. */
  unlessStopped<T>(work: Promise<T>): Promise<T | void> {
    const { signal } = this.stopping;
    return new Promise((resolve, reject) => {
      const onStop = (): void => resolve();
      signal.addEventListener('abort', onStop);
      work
        .then(resolve, reject)
        .finally(() => signal.removeEventListener('abort', onStop))
        .catch(reject);
    });
  }

  /** Waits in a line of `graph` for a slot, which {@link run} must then be given. Undefined once stopped. */
  async reserve(graph: string, line: Line): Promise<TurnSlot | undefined> {
    const slot = new TurnSlot(this.slots, graph, line);
    try {
      await slot.take(Isolation.None);
    } catch {
      return undefined;
    }
    await this.runtime.slice.yieldIfOver();
    return this.isStopped ? undefined : slot;
  }

  /** Gives an application one turn. It logs what goes wrong, and never rejects. */
  run(work: Work, slot: TurnSlot): Promise<TurnOutcome> {
    const turn = new Turn(slot);
    const abort = new AbortController();
    const ended = this.advance(work, turn, abort.signal).finally(() => {
      this.turns.delete(turn);
      slot.end();
    });
    this.turns.set(turn, { abort, ended });
    return ended;
  }

  /** Begins no further step or try, and waits for the steps under way. Those that outlast `timeoutMs` are aborted. */
  async stop(timeoutMs: number): Promise<void> {
    this.stopping.abort();
    const reason = new AbortedError(this.stopping.signal.reason);
    this.slots.running.close(reason);
    this.slots.isolation.close(reason);
    for (const turn of this.turns.keys()) turn.interrupt(reason);
    const ended = Promise.allSettled([...this.turns.values()].map(({ ended }) => ended));
    if ((await settlesWithin(timeoutMs, ended)) || this.turns.size === 0) return;
    this.runtime.logger.warn(`Steps were still running ${timeoutMs} ms after the stop, and are aborted.`);
    for (const { abort } of this.turns.values()) abort.abort();
    await settlesWithin(ABORT_MS, ended);
  }

  private async advance(work: Work, turn: Turn, signal: AbortSignal): Promise<TurnOutcome> {
    const { tenant, id } = work;
    if (this.isStopped) return { kind: 'later' };
    try {
      const settings = {
        stop: this.stopping.signal,
        dispatch: this.slots.hasQueue,
        maxSteps: STEPS_PER_TURN,
      };
      const progress = await this.gate.advance(id, { ...settings, tenant, signal, turn });
      this.setbacks.clear(work);
      const isCutShort = this.isStopped || (turn.gaveWay && progress.status !== 'ready');
      return { kind: 'advanced', progress, isCutShort };
    } catch (error) {
      return this.outcomeOf(error, work, turn);
    }
  }

  /** An action can throw any of the errors that are routine here, so the class alone says too little. */
  private outcomeOf(error: unknown, work: Work, turn: Turn): TurnOutcome {
    if (turn.hasFailed) this.runtime.logger.error(`Application ${quote(work.id)} failed.`, error);
    if (turn.hasFailed || (error instanceof ApplicationNotFoundError && error.id === work.id)) {
      this.setbacks.clear(work);
      return { kind: 'over' };
    }
    const isHeld = error instanceof ConflictError && error.code === 'conflict';
    if (isHeld || (error instanceof AbortedError && this.isStopped)) return { kind: 'later' };
    if (turn.isFound) return { kind: 'setback', error, delayMs: this.setbacks.add(work, error) };
    this.setbacks.reportOutage(error);
    return { kind: 'later' };
  }
}
