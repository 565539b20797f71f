import type { ActionPlan } from '../action/action-plan';
import { Command } from '../action/command';
import type { Call } from '../engine/call';
import { commit, commitFailure } from '../engine/commit';
import { Instance } from '../engine/instance';
import type { Runtime } from '../engine/runtime';
import { Step } from '../engine/step';
import { rerunning } from '../engine/transactional';
import { UsageError } from '../errors';
import type { Journal } from '../journal/journal';
import type { Recorder } from '../macro/recording';
import { changesOf, type Move, movesOf } from '../records/entry';
import { expose } from '../state/expose';
import { State } from '../state/state';
import { type Task, wait } from '../support/task';
import { Batch } from '../undo/batch';
import { isolateInput } from '../validation/isolate-input';
import { Coalescer } from './coalescer';
import type { TimelinePlan } from './timeline-plan';

/** What applying an action gives. */
export interface Applied<S, Result> {
  readonly result: Result;
  readonly state: State<S>;
}

/** Runs and commits a timeline's steps and chains. */
export class TimelineInstance extends Instance {
  readonly recorders = new Set<Recorder>();
  private readonly coalescer: Coalescer | undefined;

  constructor(
    runtime: Runtime,
    journal: Journal,
    private readonly plan: TimelinePlan,
    coalesce: boolean,
  ) {
    super(runtime, journal);
    this.coalescer = coalesce ? new Coalescer(journal, (move) => plan.actionFor(move)) : undefined;
  }

  movesAt(): never {
    throw new TypeError('A timeline has no position.');
  }

  planFor(move: Move): ActionPlan {
    return this.plan.planFor(this.journal.id, move);
  }

  override keyNameOf(plan: ActionPlan): string {
    return this.plan.keyNameOf(plan);
  }

  /** Checks that an action may be applied, and takes its input as it is now. */
  prepare(action: unknown, input: unknown, index = 0): Step {
    return Step.of(this, this.plan.admit(action), isolateInput(input, this.runtime.limits.inputDepth), index);
  }

  /** {@link prepare}, for all of a chain before any of it runs. */
  prepareChain(commands: readonly Command[]): Step[] {
    const steps = commands.map(({ action, input }, index) => this.prepare(action, input, index));
    const refused = steps.find(({ plan }) => plan.isIrreversible || plan.isTransactional);
    if (refused === undefined) return steps;
    const why = refused.plan.isTransactional
      ? 'transactional, so it must commit with an entry of its own'
      : 'irreversible, so a chain could not take it back';
    const message = `${refused.plan.culprit} is ${why}. Apply it on its own.`;
    throw new UsageError('invalid_argument', message).inCommand(refused.index);
  }

  apply(call: Call, step: Step, action: Command['action']): Task<Applied<unknown, unknown>> {
    return step.plan.isTransactional
      ? rerunning(call, () => this.applyOnce(call, step, action))
      : this.applyOnce(call, step, action);
  }

  private *applyOnce(call: Call, step: Step, action: Command['action']): Task<Applied<unknown, unknown>> {
    const earlier =
      call.idempotent &&
      (yield* call.idempotent.recall({ parts: ['apply', ...requestOf(step)], inputs: inputsOf(step) }));
    if (earlier !== undefined)
      return { result: expose(earlier.entry.result), state: earlier.answer?.state ?? this.journal.state };
    step.requireRoom(call);
    const { clock } = this.runtime;
    // Copied before the action runs, since it may change its input.
    const command =
      this.coalescer === undefined && this.recorders.size === 0
        ? undefined
        : new Command(action, isolateInput(step.given, Infinity));
    const started = clock.now();
    try {
      const running = step.run(call, this.journal.state);
      if (running !== undefined) yield* running;
    } catch (error) {
      if (call.records(error)) yield* commitFailure(call, step.toFailure(call, started, error));
      throw error;
    }
    const own = step.historyEffect(false);
    const judged = own === 'push' ? this.coalescer?.judge(step, command!) : undefined;
    const entry = step.toEntry(call, started, clock.now(), judged?.history ?? own, undefined);
    call.idempotent?.mark(entry, 1, {});
    const saving = commit(call, entry, step.state, true);
    if (saving !== undefined) yield saving;
    judged?.accept();
    if (command !== undefined) for (const recorder of this.recorders) recorder.add(entry.sequence, [command]);
    return { result: step.result, state: step.state };
  }

  *applyChain(
    call: Call,
    steps: readonly Step[],
    commands: readonly Command[],
  ): Task<Applied<unknown, unknown[]>> {
    const earlier =
      call.idempotent &&
      (yield* call.idempotent.recall({
        parts: ['chain', steps.map(requestOf)],
        inputs: steps.flatMap(inputsOf),
      }));
    if (earlier !== undefined)
      return {
        result: movesOf(earlier.entry).map(({ result }) => expose(result)),
        state: earlier.answer?.state ?? this.journal.state,
      };
    const { state, writer } = this.journal;
    if (steps.length === 0) return { result: [], state };
    writer.requireRoom(() => call.entry('step', { commands: steps.map((step) => step.toMove()) }));
    const started = this.runtime.clock.now();
    const batch = new Batch(call);
    try {
      for (const step of steps) yield* batch.run(step);
      const changes = changesOf(batch.moves);
      const isUndoable =
        steps.some(({ plan }) => plan.compensable) ||
        !State.valuesOf(batch.state).unchangedSince(State.valuesOf(state), changes);
      const entry = call.entry('step', {
        commands: batch.moves,
        changes,
        history: isUndoable ? 'push' : undefined,
      });
      entry.duration = entry.time - started;
      call.idempotent?.mark(entry, 1, {});
      yield* wait(commit(call, entry, batch.state, true));
    } catch (error) {
      throw yield* batch.rollBack(error);
    }
    for (const recorder of this.recorders) recorder.add(this.journal.sequence, commands);
    return { result: steps.map(({ result }) => result), state: batch.state };
  }
}

function requestOf({ keyName, input, bound }: Step): unknown[] {
  return [keyName, input, bound];
}

function inputsOf({ given, plan }: Step): unknown[] {
  return [given, plan.bound];
}
