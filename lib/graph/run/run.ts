import { setImmediate as nextTurn } from 'node:timers/promises';
import { isInterruption } from '../../errors';
import { expose } from '../../state/expose';
import { sealForAudit } from '../../state/seal';
import type { Status } from '../../store/state-store';
import { requireCount, requireOptions } from '../../support/arguments';
import { notSynchronous, type Task } from '../../support/task';
import { quote } from '../../support/text';
import type { Call } from '../../engine/call';
import type { IdempotentCall } from '../../engine/idempotent-call';
import type { Step } from '../../engine/step';
import { isolateInput } from '../../validation/isolate-input';
import { detourFor, errorOf } from './error-routes';
import type { GraphNode } from '../compile/compiled-graph';
import type { NextMoves } from './next-moves';
import { haltsOf, RUN_OPTIONS, type RunOptions, type StepResult } from './run-options';
import {
  type Failure,
  foreseeDetour,
  placeOf,
  recordDetour,
  recordFailure,
  recordForwarding,
  recordWaiting,
} from './step-failure';
import type { GraphInstance } from './graph-instance';

/** A long async run lets the event loop turn this often, so that timers and signals still work. */
const STEPS_PER_TURN = 4096;
const MS_PER_TURN = 10;

/** One `step`, `iterate` or `run`: which action comes next, and when to stop. */
export class Run {
  /** What the call gives, once it is over. */
  final: StepResult | undefined;
  /** What the latest step gave, if the call paused after it. */
  latest: StepResult | undefined;
  private steps = 0;
  private requested: string | undefined;
  private input: unknown;
  /** What was asked for, as an idempotency key compares it. */
  private request: unknown[] | undefined;
  private readonly haltBefore: ReadonlySet<GraphNode> | undefined;
  private readonly haltAfter: ReadonlySet<GraphNode> | undefined;
  private readonly maxSteps: number;
  private committed: Step | undefined;
  private turnAt = 0;

  constructor(
    private readonly instance: GraphInstance,
    method: string,
    options: RunOptions,
    maxSteps: number,
    /** A first step whose checks have already passed. */
    private validated?: Step,
  ) {
    requireOptions(method, options, RUN_OPTIONS);
    this.requested = options.action;
    this.input = isolateInput(options.input, instance.journal.runtime.limits.inputDepth);
    this.haltBefore = haltsOf(instance.graph, 'haltBefore', options.haltBefore);
    this.haltAfter = haltsOf(instance.graph, 'haltAfter', options.haltAfter);
    this.maxSteps =
      options.maxSteps === undefined
        ? maxSteps
        : Math.min(maxSteps, requireCount('maxSteps', options.maxSteps));
  }

  /** Takes steps under one lease until the call is over, or only one if `once`. */
  *advance(call: Call, once: boolean): Task<StepResult> {
    const { instance } = this;
    const { journal } = instance;
    const { clock } = journal.runtime;
    const answered = call.idempotent && (yield* this.recall(call.idempotent));
    if (answered !== undefined) return answered;
    let now = clock.now();
    this.turnAt ||= now + MS_PER_TURN;
    for (;;) {
      if (!call.sync && (now >= this.turnAt || this.steps % STEPS_PER_TURN === STEPS_PER_TURN - 1)) {
        yield nextTurn();
        now = clock.now();
        this.turnAt = now + MS_PER_TURN;
      }
      const before = instance.moves;
      const node = this.choose(before, call);
      if (node === undefined) return yield* this.rest(call);
      if (call.sync && node.plan.asyncPart !== undefined) throw notSynchronous(node.plan.asyncPart);

      const step = this.validated ?? instance.stepFor(node, this.requested, this.input);
      const { detour } = before.position;
      if (detour !== undefined) step.error = errorOf(detour);
      if (call.hooks !== undefined) step.transition = before.edgeTo(instance.graph, node)?.index;
      const started = now;
      const forwards = step.hasChildren && (this.requested !== undefined || this.input !== undefined);
      if (forwards && call.idempotent !== undefined)
        yield* recordForwarding(instance, call, call.idempotent, step);
      let after: NextMoves;
      let haltedAt: GraphNode | undefined;
      let status: Status;
      let over: boolean;
      try {
        const running = step.run(call, journal.state);
        if (running !== undefined) yield* running;
        if (!step.hasRun) {
          yield* recordWaiting(instance, call, step, started, forwards, this.steps);
          return yield* this.rest(call);
        }

        now = clock.now();
        after = instance.foresee(step.state, { last: node.name, since: now });
        haltedAt = this.haltsBefore(after);
        status = haltedAt !== undefined || this.haltAfter?.has(node) === true ? after.halt() : after.status;
        over = status !== 'ready' || this.steps + 1 >= this.maxSteps;
        const entry = step.toEntry(
          call,
          started,
          now,
          step.historyEffect(node.name !== before.action || detour !== undefined),
          after.position,
        );
        call.idempotent?.mark(
          entry,
          this.steps + 1,
          over && after.fault === undefined
            ? { status, action: (haltedAt ?? node).name, before: haltedAt !== undefined }
            : undefined,
        );
        const saving = call.commit(entry, step.state, after, over || once);
        if (saving !== undefined) yield saving;
      } catch (error) {
        // A record that is too large is the step's own failure. If the journal has moved, the step is over.
        if (journal.position !== before.position) throw error;
        haltedAt = yield* this.fail(call, before, node, { step, started, error });
        if (haltedAt !== undefined) return yield* this.rest(call, haltedAt);
        now = clock.now();
        continue;
      }
      this.requested = this.input = this.validated = undefined;
      this.steps++;
      step.committed();
      this.committed = step;
      if (after.fault !== undefined) throw after.fault;
      if (!over && !once) continue;

      this.latest = { status, action: node.name, result: step.result, state: step.state };
      if (!over) return this.latest;
      return haltedAt === undefined
        ? this.finish(status, node.name, step.result)
        : this.finish(status, haltedAt.name, undefined);
    }
  }

  /** Picks up where a call with the same idempotency key got to, and gives its answer if it finished. */
  private *recall(idempotent: IdempotentCall): Task<StepResult | undefined> {
    this.request ??= [this.requested, sealForAudit(this.input)];
    const earlier = yield* idempotent.recall('run', ...this.request);
    if (earlier === undefined) return undefined;
    // The child has the key too, and knows whether it used the input.
    if (earlier.entry.call!.forwardedAt === placeOf(this.instance)) return undefined;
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
  private choose(
    { fault, next, isPaused, isOverdue }: NextMoves,
    { unattended }: Call,
  ): GraphNode | undefined {
    if (unattended !== undefined && (isPaused || unattended.stop?.aborted === true)) return undefined;
    if (fault !== undefined) throw fault;
    if (this.steps >= this.maxSteps) return undefined;
    if (this.requested === undefined) {
      if (this.input === undefined) return next?.plan.needsInput === false ? next : undefined;
      if (next !== undefined && !isOverdue) return next;
    }
    // Input that nothing takes is refused too, or the caller would believe that it was used.
    return this.instance.nodeFor(this.requested);
  }

  private haltsBefore({ next }: NextMoves): GraphNode | undefined {
    return next !== undefined && this.haltBefore?.has(next) === true ? next : undefined;
  }

  /** Journals a failure, and throws it unless an `onError` transition takes it. Gives the target if the call must halt before that. */
  private *fail(
    call: Call,
    before: NextMoves,
    node: GraphNode,
    failure: Failure,
  ): Task<GraphNode | undefined> {
    const { instance } = this;
    const { step, error } = failure;
    const detour = detourFor(node, error, instance.journal.sequence + 1);
    if (detour === undefined) {
      // Only what the graph would have run anyway can fail it, and not by the caller's own mistake.
      const wasAsked =
        this.input !== undefined ||
        (this.requested !== undefined && (node.plan.needsInput || step.hasChildren));
      const stops = node === before.next && !isInterruption(error) && !(wasAsked && step.isRefusal(error));
      yield* recordFailure(instance, call, failure, stops);
      throw error;
    }
    // A failure that leads to its handler is no step, unless it is a handler's own: that could loop.
    if (before.position.detour !== undefined) this.steps++;
    this.requested = this.input = this.validated = undefined;
    const after = foreseeDetour(instance, detour);
    const haltedAt = this.haltsBefore(after);
    if (haltedAt !== undefined) after.halt();
    yield* recordDetour(call, failure, after, this.steps);
    return haltedAt;
  }

  /** Ends the call other than with the commit of a step. */
  private *rest(call: Call, haltedAt?: GraphNode): Task<StepResult> {
    const step = haltedAt === undefined ? this.committed : undefined;
    const status = haltedAt === undefined ? this.instance.moves.status : 'halted';
    const action = haltedAt?.name ?? step?.action ?? null;
    yield* call.commitAnswer(this.steps, { status, action }, step?.recordedResult);
    return this.finish(status, action, step?.result);
  }

  private finish(status: Status, action: string | null, result: unknown): StepResult {
    const { journal, moves } = this.instance;
    const warn = (what: string): void =>
      journal.runtime.logger.warn(`Application ${quote(journal.id)} ${what}`);
    if (moves.status === 'stuck') warn(`is stuck: no transition from ${quote(moves.action!)} holds.`);
    else if (status === 'done' && (this.haltBefore ?? this.haltAfter) !== undefined)
      warn('ended without meeting the halts that were asked for.');
    return (this.final = { status, action, result, state: journal.state });
  }
}
