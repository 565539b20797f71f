import { Command } from '../action/command';
import { UsageError } from '../errors';
import { expose } from '../state/expose';
import { State } from '../state/state';
import { changesOf, movesOf } from '../records/entry';
import { type Task, wait } from '../support/task';
import { isolateInput } from '../validation/isolate-input';
import { Batch } from '../undo/batch';
import type { Call } from '../engine/call';
import { Coalescer } from './coalescer';
import type { Journal } from '../journal/journal';
import type { Recorder } from '../macro/recording';
import { Step } from '../engine/step';
import { TIMELINE_PROGRESS, type TimelinePlan } from './timeline-plan';

/** What applying an action gives. */
export interface Applied<S, Result> {
  readonly result: Result;
  readonly state: State<S>;
}

/** Runs and commits a timeline's steps and chains. */
export class TimelineSteps {
  readonly recorders = new Set<Recorder>();
  private readonly coalescer: Coalescer | undefined;

  constructor(
    readonly journal: Journal,
    readonly plan: TimelinePlan,
    coalesce: boolean,
  ) {
    this.coalescer = coalesce ? new Coalescer(journal) : undefined;
  }

  /** Checks that an action may be applied, and takes its input as it is now. */
  prepare(action: unknown, input: unknown, index = 0): Step {
    return new Step(
      this.plan.admit(action),
      isolateInput(input, this.journal.runtime.limits.inputDepth),
      index,
    );
  }

  /** {@link prepare}, for all of a chain before any of it runs. */
  prepareChain(commands: readonly Command[]): Step[] {
    const steps = commands.map(({ action, input }, index) => this.prepare(action, input, index));
    const refused = steps.find(({ plan }) => plan.options.irreversible === true);
    if (refused === undefined) return steps;
    const message = `${refused.plan.culprit} is irreversible, so a chain could not take it back. Apply it on its own.`;
    throw new UsageError('invalid_argument', message).inCommand(refused.index);
  }

  *commit(call: Call, step: Step, action: Command['action']): Task<Applied<unknown, unknown>> {
    const earlier =
      call.idempotent && (yield* call.idempotent.recall('apply', step.action, step.input, step.bound));
    if (earlier !== undefined)
      return { result: expose(earlier.entry.result), state: earlier.answer?.state ?? this.journal.state };
    const { runtime, state } = this.journal;
    // Copied before the action runs, since it may change its input.
    const command =
      this.coalescer === undefined && this.recorders.size === 0
        ? undefined
        : new Command(action, isolateInput(step.given, Infinity));
    const started = runtime.clock.now();
    try {
      const running = step.run(call, state);
      if (running !== undefined) yield* running;
    } catch (error) {
      if (call.records(error)) yield* call.commitFailure(step.toFailure(call, started, error));
      throw error;
    }
    const own = step.historyEffect(false);
    const judged = own === 'push' ? this.coalescer?.judge(step, command!) : undefined;
    const entry = step.toEntry(call, started, runtime.clock.now(), judged?.history ?? own, undefined);
    call.idempotent?.mark(entry, 1, {});
    const saving = call.commit(entry, step.state, TIMELINE_PROGRESS, true);
    if (saving !== undefined) yield saving;
    if (own === undefined) this.coalescer?.skip();
    judged?.accept();
    if (command !== undefined) for (const recorder of this.recorders) recorder.add(entry.sequence, [command]);
    return { result: step.result, state: step.state };
  }

  *commitChain(
    call: Call,
    steps: readonly Step[],
    commands: readonly Command[],
  ): Task<Applied<unknown, unknown[]>> {
    const earlier =
      call.idempotent &&
      (yield* call.idempotent.recall(
        'chain',
        steps.map(({ action, input, bound }) => [action, input, bound]),
      ));
    if (earlier !== undefined)
      return {
        result: movesOf(earlier.entry).map(({ result }) => expose(result)),
        state: earlier.answer?.state ?? this.journal.state,
      };
    const { runtime, state } = this.journal;
    if (steps.length === 0) return { result: [], state };
    const started = runtime.clock.now();
    const batch = new Batch(call);
    try {
      for (const step of steps) yield* batch.run(step);
      const changes = changesOf(batch.moves);
      const isUndoable =
        steps.some(({ plan }) => plan.compensable) ||
        !State.valuesOf(batch.state).unchangedSince(State.valuesOf(state), changes);
      const time = runtime.clock.now();
      const entry = call.entry('step', time, {
        commands: batch.moves,
        changes,
        duration: time - started,
        history: isUndoable ? 'push' : undefined,
      });
      call.idempotent?.mark(entry, 1, {});
      yield* wait(call.commit(entry, batch.state, TIMELINE_PROGRESS, true));
    } catch (error) {
      throw yield* batch.rollBack(error);
    }
    for (const recorder of this.recorders) recorder.add(this.journal.sequence, commands);
    return { result: steps.map(({ result }) => result), state: batch.state };
  }
}
