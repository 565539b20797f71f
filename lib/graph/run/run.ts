import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Call } from '../../engine/call';
import { isStopping } from '../../engine/call-options';
import { commit } from '../../engine/commit';
import type { IdempotentCall } from '../../engine/idempotent-call';
import type { Step } from '../../engine/step';
import type { Status } from '../../records/progress';
import { expose } from '../../state/expose';
import { sealForAudit } from '../../state/seal';
import { requireCount, requireOptions } from '../../support/arguments';
import { notSynchronous, type Task, wait } from '../../support/task';
import { quote } from '../../support/text';
import { isolateInput } from '../../validation/isolate-input';
import { ChildSet } from '../children/child-set';
import { ParentStep } from '../children/parent-step';
import type { ChildRun, ChildRunner } from '../children/run-child';
import type { Reporter } from '../children/survey';
import { visitOf } from '../children/visit-id';
import { entering } from '../children/visit-record';
import type { GraphNode } from '../compile/graph-plan';
import type { GraphInstance } from './graph-instance';
import { type Checked, isAsked, NO_REQUEST, type Request, requestAfter } from './request';
import type { NextMoves } from './next-moves';
import { haltsOf, RUN_OPTIONS, type RunOptions, type StepResult } from './run-options';
import { commitDetour, commitUnrouted, type Failure, routeOf } from './step-failure';

/** A long async run lets the event loop turn this often, so that timers and signals still work. */
const STEPS_PER_TURN = 4096;
const MS_PER_TURN = 10;

/** Under `maxSteps`, a child gives way after this many steps of its own, since its parent counts them all as one. */
const STEPS_PER_CHILD = 1000;

/** One `step`, `iterate` or `run`: which action comes next, and when to stop. */
export class Run implements ChildRun {
  /** What the call gives, once it is over. */
  final: StepResult | undefined;
  /** What the latest step gave, if the call paused after it. */
  latest: StepResult | undefined;
  hasFailed = false;
  /** The child whose stopping this run is to take note of. */
  reporter: Reporter | undefined;
  private steps = 0;
  /** For the first step, until that has used it. */
  private request: Request;
  /** The request as it was made, which an idempotency key compares. */
  private readonly original: Request;
  private sealedInput: [unknown] | undefined;
  private readonly haltBefore: ReadonlySet<GraphNode> | undefined;
  private readonly haltAfter: ReadonlySet<GraphNode> | undefined;
  private maxSteps: number;
  private readonly isBounded: boolean;
  private committed: Step | undefined;
  /** The children that the latest commit has entered. */
  private entered: ChildSet | undefined;
  private turnAt = 0;

  constructor(
    private readonly instance: GraphInstance,
    method: string,
    options: RunOptions,
    maxSteps: number,
    checked?: Checked,
  ) {
    requireOptions(method, options, RUN_OPTIONS);
    const input = isolateInput(options.input, instance.runtime.limits.inputDepth);
    this.request = this.original = { action: options.action, input, checked };
    this.haltBefore = haltsOf(instance.graph, 'haltBefore', options.haltBefore);
    this.haltAfter = haltsOf(instance.graph, 'haltAfter', options.haltAfter);
    const given = options.maxSteps === undefined ? Infinity : requireCount('maxSteps', options.maxSteps);
    this.maxSteps = Math.min(maxSteps, given);
    this.isBounded = given !== Infinity;
  }

  /** Takes steps under one lease until the call is over, or only one if `once`. */
  *advance(call: Call, once: boolean): Task<StepResult> {
    const { instance } = this;
    const { journal } = instance;
    const { clock } = instance.runtime;
    const answered = call.idempotent && (yield* this.recall(call.idempotent));
    if (answered !== undefined) return answered;
    let now = clock.now();
    this.turnAt ||= now + MS_PER_TURN;
    for (;;) {
      if (call.unattended !== undefined) {
        yield* wait(instance.runtime.slice.yieldIfOver());
        now = clock.now();
      } else if (!call.sync && (now >= this.turnAt || this.steps % STEPS_PER_TURN === STEPS_PER_TURN - 1)) {
        yield nextTurn();
        now = clock.now();
        this.turnAt = now + MS_PER_TURN;
      }
      const before = instance.moves;
      const node = this.choose(before, call);
      if (node === undefined) return yield* this.rest(call);
      const step = this.stepFor(call, before, node);
      const started = now;
      let after: NextMoves;
      let haltedAt: GraphNode | undefined;
      let status: Status;
      let over: boolean;
      try {
        const running = step.run(call, journal.state);
        if (running !== undefined) yield* running;
        if (!step.hasRun) {
          yield* (step as ParentStep).commitWait(call, started, this.steps);
          return yield* this.rest(call);
        }

        now = clock.now();
        after = instance.movesAt(step.state, { last: node.name, since: now });
        haltedAt = this.haltsBefore(after);
        status = haltedAt !== undefined || this.haltAfter?.has(node) === true ? after.halt() : after.status;
        over = status !== 'ready' || this.steps + 1 >= this.maxSteps;
        if (after.next?.children !== undefined && !over && !once && !call.sync)
          after = this.enterNext(call, after);
        const moved = node.name !== before.position.last || before.position.detour !== undefined;
        const entry = step.toEntry(call, started, now, step.historyEffect(moved), after.position);
        call.idempotent?.mark(
          entry,
          this.steps + 1,
          over && after.fault === undefined
            ? { status, action: (haltedAt ?? node).name, before: haltedAt !== undefined }
            : undefined,
        );
        const saving = commit(call, entry, step.state, over || once);
        if (saving !== undefined) yield saving;
      } catch (error) {
        // A record that is too large is the step's own failure too.
        haltedAt = yield* this.fail(call, before, { node, step, started, error });
        if (haltedAt !== undefined) return yield* this.rest(call, haltedAt);
        now = clock.now();
        continue;
      }
      this.request = NO_REQUEST;
      this.steps++;
      this.committed = step;
      if (step.hasChildren) yield* (step as ParentStep).afterLeaving();
      if (after.fault !== undefined) this.throwFault(after.fault);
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
    const { action: named, input } = this.original;
    // Sealed once, since `iterate` comes back here after the action has had the input.
    const [sealed] = (this.sealedInput ??= [sealForAudit(input)]);
    const aliases = (): unknown[][] =>
      this.instance.graph.aliasesOf(named ?? '').map((name) => ['run', name, sealed]);
    const earlier = yield* idempotent.recall({ parts: ['run', named, sealed], inputs: [input], aliases });
    if (earlier === undefined) return undefined;
    this.steps = earlier.steps;
    this.request = requestAfter(earlier.entry.call!, this.original, this.instance.journal);
    // A repeat must not run what someone has undone or halted since.
    const { pause } = this.instance.journal.position!;
    if (this.request === NO_REQUEST && (pause === 'undone' || pause === 'halted')) this.maxSteps = 0;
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
    { fault, next, isPaused, position }: NextMoves,
    { unattended }: Call,
  ): GraphNode | undefined {
    // Only this instance can give the target of an `onError` transition the very error that was thrown.
    if (unattended !== undefined && (isPaused || isStopping(unattended, position.detour === undefined)))
      return undefined;
    if (fault !== undefined) this.throwFault(fault);
    if (this.steps >= this.maxSteps) return undefined;
    if (this.request !== NO_REQUEST && isAsked(this.request)) return this.instance.nodeFor(this.request);
    return next?.plan.needsInput === false ? next : undefined;
  }

  /** What this throws is the caller's mistake, and leaves no trace. */
  private stepFor(call: Call, before: NextMoves, node: GraphNode): Step {
    const { instance, request } = this;
    if (call.sync && node.plan.asyncPart !== undefined) throw notSynchronous(node.plan.asyncPart);
    const step = node.children === undefined ? instance.stepFor(node, request) : this.parentStep(node);
    if (request !== NO_REQUEST) step.requireRoom(call);
    if (call.hooks !== undefined) step.transition = before.edgeTo(instance.graph, node)?.index;
    return step;
  }

  private parentStep(node: GraphNode): ParentStep {
    const { instance, request, reporter, entered } = this;
    this.entered = undefined;
    const runner: ChildRunner = {
      maxSteps: this.isBounded ? STEPS_PER_CHILD : undefined,
      start: (child, options, checked) => new Run(child, 'run()', options, Infinity, checked),
    };
    return new ParentStep(instance, node, { request, reporter, runner }, entered);
  }

  /** Lets the commit of a step also enter the children that come next, which saves a write. */
  private enterNext(call: Call, after: NextMoves): NextMoves {
    const { instance } = this;
    const { state, position, next } = after;
    const visit = visitOf(instance.journal, next!, instance.journal.commits + 1, position);
    const set = new ChildSet(instance, next!, visit, state);
    try {
      const inside = entering(set, call);
      this.entered = set;
      return instance.movesAt(state, { ...position, inside });
    } catch {
      // That is the next step's failure, and it will meet it itself.
      return after;
    }
  }

  private haltsBefore({ next }: NextMoves): GraphNode | undefined {
    return next !== undefined && this.haltBefore?.has(next) === true ? next : undefined;
  }

  /** Journals a failure, and throws it unless an `onError` transition takes it. Gives the target if the call must halt before that. */
  private *fail(call: Call, before: NextMoves, failure: Failure): Task<GraphNode | undefined> {
    const { instance } = this;
    this.entered = undefined;
    const detour = routeOf(call, failure);
    if (detour === undefined) {
      this.hasFailed = yield* commitUnrouted(call, failure, before, this.request);
      throw failure.error;
    }
    // A failure that leads to its handler is no step, unless it is a handler's own: that could loop.
    if (before.position.detour !== undefined) this.steps++;
    this.request = NO_REQUEST;
    const { last, since } = before.position;
    const after = instance.movesAt(instance.journal.state, { last, since, detour });
    const haltedAt = this.haltsBefore(after);
    if (haltedAt !== undefined) after.halt();
    yield* commitDetour(call, failure, after, this.steps);
    return haltedAt;
  }

  private throwFault(fault: Error): never {
    this.hasFailed = true;
    throw fault;
  }

  /** Ends the call other than with the commit of a step. If it has a key, that is recorded, so that a repeat does nothing. */
  private *rest(call: Call, haltedAt?: GraphNode): Task<StepResult> {
    const step = haltedAt === undefined ? this.committed : undefined;
    const status = haltedAt === undefined ? this.instance.moves.status : 'halted';
    const action = haltedAt?.name ?? step?.action ?? null;
    if (call.idempotent !== undefined) {
      const entry = call.entry('answer', { result: step?.recordedResult });
      call.idempotent.mark(entry, this.steps, { status, action });
      yield* wait(commit(call, entry, call.journal.state, true));
    }
    return this.finish(status, action, step?.result);
  }

  private finish(status: Status, action: string | null, result: unknown): StepResult {
    const { journal, moves, runtime } = this.instance;
    const warn = (what: string): void => runtime.logger.warn(`Application ${quote(journal.id)} ${what}`);
    if (moves.status === 'stuck') warn(`is stuck: no transition from ${quote(moves.position.last!)} holds.`);
    else if (status === 'done' && (this.haltBefore ?? this.haltAfter) !== undefined)
      warn('ended without meeting the halts that were asked for.');
    return (this.final = { status, action, result, state: journal.state });
  }
}
