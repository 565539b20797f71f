import { setImmediate as nextTurn } from 'node:timers/promises';
import { ActionNotAvailableError, RejectedError } from '../errors';
import type { Status } from '../store/state-store';
import { requireCount, requireOptions } from '../support/arguments';
import { notSynchronous, type Task } from '../support/task';
import { quote } from '../support/text';
import type { Call } from '../timeline/call';
import { isInterruption, Step } from '../timeline/step';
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
      if (node === undefined)
        return this.finish(before.status, this.latest?.action ?? null, this.latest?.result);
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
      const saving = call.commit(
        step.toEntry(call, started, now, step.historyEffect(node.name !== before.action), after.position),
        step.state,
        after,
        over || once,
      );
      if (saving !== undefined) yield saving;
      this.walker.remember(after);
      if (after.fault !== undefined) throw after.fault;
      if (!over && !once) continue;

      const status = halted ? 'halted' : after.status;
      this.latest = { status, action: node.name, result: step.result, state: step.state };
      if (!over) return this.latest;
      return haltedAt === undefined
        ? this.finish(status, node.name, step.result)
        : this.finish(status, haltedAt.name, undefined);
    }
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
    if (isInterruption(error)) return;
    const byCaller =
      this.input !== undefined || (this.requested !== undefined && (!isNext || step.plan.needsInput));
    if (error instanceof RejectedError && byCaller) return;
    const { graph, journal } = this.walker;
    const outlook = new Outlook(graph, journal.state, journal.position!);
    if (isNext) outlook.pause('failed');
    yield* call.commitFailure(step.toFailure(call, started, error, outlook.position), outlook);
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
