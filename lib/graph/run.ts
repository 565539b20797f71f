import { setImmediate as nextTurn } from 'node:timers/promises';
import { ActionNotAvailableError, isInterruption, RejectedError } from '../errors';
import { expose } from '../state/expose';
import { sealForAudit } from '../state/seal';
import type { Status } from '../store/state-store';
import { requireCount, requireOptions } from '../support/arguments';
import { notSynchronous, type Task } from '../support/task';
import { quote } from '../support/text';
import type { Call } from '../timeline/call';
import type { Repeatable } from '../timeline/repeatable';
import { Step } from '../timeline/step';
import { isolateInput } from '../validation/isolate-input';
import type { GraphNode } from './graph-nodes';
import { Outlook } from './outlook';
import { haltsOf, RUN_OPTIONS, type RunOptions, type StepResult } from './run-options';
import type { Walker } from './walker';

/** A long async run lets the event loop turn this often, so that timers and signals still work. */
const STEPS_PER_TURN = 4096;
const MS_PER_TURN = 10;

/** One `step`, `iterate` or `run`: which action comes next, and when to stop. */
export class Run {
  /** What the call gives, once it is over. */
  final: StepResult | undefined;
  /** What the latest step gave. */
  latest: StepResult | undefined;
  private steps = 0;
  private requested: string | undefined;
  private input: unknown;
  private readonly haltBefore: ReadonlySet<GraphNode> | undefined;
  private readonly haltAfter: ReadonlySet<GraphNode> | undefined;
  private readonly maxSteps: number;
  private turnAt = 0;
  private recordedResult: unknown;
  /** What was asked for, as an idempotency key compares it. */
  private request: unknown[] | undefined;

  constructor(
    private readonly walker: Walker,
    method: string,
    options: RunOptions,
    maxSteps: number,
    /** A first step whose checks have already passed. */
    private validated?: Step,
  ) {
    requireOptions(method, options, RUN_OPTIONS);
    this.requested = options.action;
    this.input = isolateInput(options.input, walker.journal.runtime.limits.inputDepth);
    this.haltBefore = haltsOf(walker.graph, 'haltBefore', options.haltBefore);
    this.haltAfter = haltsOf(walker.graph, 'haltAfter', options.haltAfter);
    this.maxSteps =
      options.maxSteps === undefined
        ? maxSteps
        : Math.min(maxSteps, requireCount('maxSteps', options.maxSteps));
  }

  /** Takes steps under one lease until the call is over, or only one if `once`. */
  *advance(call: Call, once: boolean): Task<StepResult> {
    const { graph, journal } = this.walker;
    const { clock } = journal.runtime;
    const answered = call.repeatable && (yield* this.recall(call.repeatable));
    if (answered !== undefined) return answered;
    let now = clock.now();
    this.turnAt ||= now + MS_PER_TURN;
    for (;;) {
      if (!call.sync && (now >= this.turnAt || this.steps % STEPS_PER_TURN === STEPS_PER_TURN - 1)) {
        yield nextTurn();
        now = clock.now();
        this.turnAt = now + MS_PER_TURN;
      }
      const before = this.walker.outlook;
      const node = this.choose(before);
      if (node === undefined) {
        const { action = null, result } = this.latest ?? {};
        yield* call.commitAnswer(this.steps, { status: before.status, action }, this.recordedResult);
        return this.finish(before.status, action, result);
      }
      if (call.sync && node.plan.asyncPart !== undefined) throw notSynchronous(node.plan.asyncPart);

      const step = this.validated ?? new Step(node.plan, this.input);
      const started = now;
      try {
        yield* step.run(call, journal.state);
      } catch (error) {
        yield* this.fail(call, step, started, error, node === before.next);
        throw error;
      }
      this.requested = this.input = this.validated = undefined;
      this.steps++;

      now = clock.now();
      const after = new Outlook(graph, step.state, { last: node.name, since: now });
      const haltedAt =
        after.next !== undefined && this.haltBefore?.has(after.next) === true ? after.next : undefined;
      const halted = haltedAt !== undefined || this.haltAfter?.has(node) === true;
      const over = halted || after.status !== 'ready' || this.steps >= this.maxSteps;
      if (halted) after.pause('halted');
      const status = halted ? 'halted' : after.status;
      const entry = step.toEntry(
        call,
        started,
        now,
        step.historyEffect(node.name !== before.action),
        after.position,
      );
      call.repeatable?.mark(
        entry,
        this.steps,
        over && after.fault === undefined
          ? { status, action: (haltedAt ?? node).name, before: haltedAt !== undefined }
          : undefined,
      );
      const saving = call.commit(entry, step.state, after, over || once);
      if (saving !== undefined) yield saving;
      this.walker.remember(after);
      if (after.fault !== undefined) throw after.fault;
      if (!over && !once) continue;

      this.recordedResult = step.recordedResult;
      this.latest = { status, action: node.name, result: step.result, state: step.state };
      if (!over) return this.latest;
      return haltedAt === undefined
        ? this.finish(status, node.name, step.result)
        : this.finish(status, haltedAt.name, undefined);
    }
  }

  /** Picks up where a call with the same idempotency key got to, and gives its answer if it finished. */
  private *recall(repeatable: Repeatable): Task<StepResult | undefined> {
    this.request ??= [this.requested, sealForAudit(this.input)];
    const earlier = yield* repeatable.recall('run', ...this.request);
    if (earlier === undefined) return undefined;
    this.steps = earlier.steps;
    this.requested = this.input = this.validated = undefined;
    if (earlier.answer === undefined) return undefined;
    const { status = 'ready', action = null, before, state } = earlier.answer;
    return (this.final = {
      status,
      action,
      result: before === true ? undefined : expose(earlier.entry.result),
      state,
    });
  }

  /** The action to run now, or undefined if the call must end here. */
  private choose(outlook: Outlook): GraphNode | undefined {
    if (outlook.fault !== undefined) throw outlook.fault;
    if (this.steps >= this.maxSteps) return undefined;
    const { next } = outlook;
    if (this.requested === undefined) {
      if (this.input === undefined) return next?.plan.needsInput === false ? next : undefined;
      if (next !== undefined) return next;
    }
    // Input that nothing takes is refused too, or the caller would believe that it was used.
    const available = outlook.available();
    const named = available.find(({ name }) => name === this.requested);
    if (named !== undefined) return named;
    throw new ActionNotAvailableError(
      this.requested ?? null,
      available.map(({ name }) => name),
    );
  }

  private *fail(call: Call, step: Step, started: number, error: unknown, isNext: boolean): Task<void> {
    const byCaller = this.input !== undefined || (this.requested !== undefined && step.plan.needsInput);
    const stops = isNext && !isInterruption(error) && !(error instanceof RejectedError && byCaller);
    const position = this.walker.journal.position!;
    if (stops || call.records(error))
      yield* call.commitFailure(
        step.toFailure(call, started, error, stops ? { ...position, pause: 'failed' } : position),
      );
  }

  private finish(status: Status, action: string | null, result: unknown): StepResult {
    const { journal, outlook } = this.walker;
    const warn = (what: string): void =>
      journal.runtime.logger.warn(`Application ${quote(journal.id)} ${what}`);
    if (outlook.status === 'stuck') warn(`is stuck: no transition from ${quote(outlook.action!)} holds.`);
    else if (status === 'done' && (this.haltBefore ?? this.haltAfter) !== undefined)
      warn('ended without meeting the halts that were asked for.');
    return (this.final = { status, action, result, state: journal.state });
  }
}
