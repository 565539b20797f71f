import type { ActionCode, ActionValue, InputArguments } from '../action/action-types';
import type { AnyState } from '../state/state-types';
import { type Conclusion, conclusionOf, type Status } from '../records/progress';
import { requireOptions } from '../support/arguments';
import type { Call } from '../engine/call';
import { CALL_OPTIONS, type CallOptions } from '../engine/call-options';
import type { CallQueue } from '../engine/call-queue';
import { Undoable } from '../undo/undoable';
import type { ValidatedAs } from '../engine/validated';
import { isolateInput } from '../validation/isolate-input';
import type { Outcome } from '../validation/outcome';
import { promised, type Task } from '../support/task';
import { streamChunks } from './run/chunk-stream';
import type { Actions } from './declare/graph-definition';
import type { GraphDescription } from './describe/graph-description';
import { Run } from './run/run';
import type { ChunkOf, NamedStepResult, RunOptions } from './run/run-options';
import { validateAction } from './run/validate-action';
import type { GraphInstance } from './run/graph-instance';

/**
 * One run of a graph: a state and a position. Get one from `ApplicationBuilder`, `gate.start` or
 * `gate.resume`. Its properties show what this instance last saw; every call first catches up with the store.
 */
export class Application<S = AnyState, A = Actions> extends Undoable<S> {
  readonly #instance: GraphInstance;
  readonly #calls: CallQueue;

  /** @internal */
  constructor(instance: GraphInstance) {
    const { calls } = instance;
    super(calls);
    this.#instance = instance;
    this.#calls = calls;
  }

  get status(): Status {
    return this.#instance.status;
  }

  /** How it ended, or null until it is `done`. */
  get conclusion(): Conclusion | null {
    return conclusionOf(this.status, this.#instance.journal.position!.cancel !== undefined);
  }

  /** The action that runs next without being named, or null. It may be waiting for input. */
  get next(): (keyof A & string) | null {
    const { next, fault } = this.#instance.moves;
    if (fault !== undefined) throw fault;
    return (next?.name ?? null) as (keyof A & string) | null;
  }

  /** A static description of the graph, with Mermaid and DOT output. */
  get graph(): GraphDescription {
    return this.#instance.graph.described;
  }

  /** Every action that a caller may ask for now. */
  available(): (keyof A & string)[] {
    return this.#instance.moves.available() as (keyof A & string)[];
  }

  /** Runs one action. */
  step(options?: RunOptions<A>): Promise<NamedStepResult<S, A>> {
    return promised(() => {
      const run = this.#start('step()', options, 1);
      return this.#calls.write('step', options ?? {}, (call) => this.#advance(run, call, false));
    });
  }

  /** Runs actions until a halt, a wait or the end. */
  run(options?: RunOptions<A>): Promise<NamedStepResult<S, A>> {
    return promised(() => {
      const run = this.#start('run()', options, Infinity);
      return this.#calls.write('run', options ?? {}, (call) => this.#advance(run, call, false));
    });
  }

  /** Like {@link run}, yielding after each step. It holds no lease while it is suspended. */
  iterate(options?: RunOptions<A>): AsyncGenerator<NamedStepResult<S, A>, NamedStepResult<S, A>, void> {
    return this.#iterate(this.#start('iterate()', options, Infinity), options ?? {});
  }

  /**
   * Like {@link run}, yielding the chunks of actions that are generators. Nothing runs until the first
   * read, and an action goes on only when its last chunk has been taken. Leaving early aborts its step.
   */
  stream(options?: RunOptions<A>): AsyncGenerator<ChunkOf<A>, NamedStepResult<S, A>, void> {
    const run = this.#start('stream()', options, Infinity);
    return streamChunks((attach) =>
      promised(() =>
        this.#calls.write('stream', options ?? {}, (call) => {
          attach(call);
          return this.#advance(run, call, false);
        }),
      ),
    ) as AsyncGenerator<ChunkOf<A>, NamedStepResult<S, A>, void>;
  }

  /** {@link step}, for synchronous actions, filters and stores. */
  stepSync(options?: RunOptions<A>): NamedStepResult<S, A> {
    const run = this.#start('stepSync()', options, 1);
    return this.#calls.writeSync('stepSync', options ?? {}, (call) => this.#advance(run, call, false));
  }

  /** {@link run}, for synchronous actions, filters and stores. */
  runSync(options?: RunOptions<A>): NamedStepResult<S, A> {
    const run = this.#start('runSync()', options, Infinity);
    return this.#calls.writeSync('runSync', options ?? {}, (call) => this.#advance(run, call, false));
  }

  /** {@link iterate}, for synchronous actions, filters and stores. */
  iterateSync(options?: RunOptions<A>): Generator<NamedStepResult<S, A>, NamedStepResult<S, A>, void> {
    return this.#iterateSync(this.#start('iterateSync()', options, Infinity), options ?? {});
  }

  /** Runs the checks of an action, but not the action. One that is not available is rejected as `action_not_available`. */
  validate<K extends keyof A & string>(
    action: K,
    ...[input, options = {}]: InputArguments<A[K], [options: CallOptions]>
  ): Promise<
    Outcome<ValidatedAs<NamedStepResult<S, A>, ActionValue<A[K]>>, ActionCode<A[K]> | 'action_not_available'>
  > {
    return promised(() => {
      requireOptions('validate()', options, CALL_OPTIONS);
      const given = isolateInput(input, this.#instance.runtime.limits.inputDepth);
      return validateAction(this.#instance, action, given, options) as Promise<never>;
    });
  }

  #start(method: string, options: RunOptions<A> | undefined, maxSteps: number): Run {
    return new Run(this.#instance, method, options === undefined ? {} : options, maxSteps);
  }

  #advance(run: Run, call: Call, once: boolean): Task<NamedStepResult<S, A>> {
    return run.advance(call, once) as Task<NamedStepResult<S, A>>;
  }

  async *#iterate(
    run: Run,
    options: CallOptions,
  ): AsyncGenerator<NamedStepResult<S, A>, NamedStepResult<S, A>, void> {
    while (run.final === undefined) {
      const { latest } = run;
      await this.#calls.write('iterate', options, (call) => run.advance(call, true));
      if (options.expectedSequence !== undefined) options = { ...options, expectedSequence: undefined };
      if (run.latest !== latest) yield run.latest as NamedStepResult<S, A>;
    }
    return run.final as NamedStepResult<S, A>;
  }

  *#iterateSync(
    run: Run,
    options: CallOptions,
  ): Generator<NamedStepResult<S, A>, NamedStepResult<S, A>, void> {
    while (run.final === undefined) {
      const { latest } = run;
      this.#calls.writeSync('iterateSync', options, (call) => run.advance(call, true));
      if (options.expectedSequence !== undefined) options = { ...options, expectedSequence: undefined };
      if (run.latest !== latest) yield run.latest as NamedStepResult<S, A>;
    }
    return run.final as NamedStepResult<S, A>;
  }
}
