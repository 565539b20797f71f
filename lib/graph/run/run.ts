import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Call } from '../../engine/call';
import { commit, recordCancel } from '../../engine/commit';
import type { IdempotentCall } from '../../engine/idempotent-call';
import { commitWithMessages } from '../../engine/outbox';
import type { Step } from '../../engine/step';
import { RERUN } from '../../engine/transactional';
import type { Status } from '../../records/progress';
import { sealForAudit } from '../../state/seal';
import { requireCount, requireOptions } from '../../support/arguments';
import { type Task, wait } from '../../support/task';
import { quote } from '../../support/text';
import { isolateInput } from '../../validation/isolate-input';
import type { ParentStep } from '../children/parent-step';
import type { ChildRun } from '../children/run-child';
import type { GraphNode } from '../compile/graph-plan';
import { carryOnCancelling } from './cancellation';
import { firstRun } from './first-run';
import type { GraphInstance } from './graph-instance';
import { isAncestorLeaving, yieldsToMessage } from './message-race';
import { arrival, mustStop, needsDeparture } from './moving';
import type { NextMoves } from './next-moves';
import { recallRun } from './repeated-run';
import { isAsked, NO_REQUEST, type Request, unsettled } from './request';
import { haltsOf, RUN_OPTIONS, type RunOptions, type StepResult } from './run-options';
import { endStep, type Failure, handleFailure } from './step-failure';
import { historyOf, StepMaker } from './step-maker';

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
  steps = 0;
  /** Whether its maker takes messages whenever the run stops for one. */
  takesMessages = false;
  readonly maker: StepMaker;
  /** For the first step, until that has used it. */
  private request: Request;
  /** The request as it was made, which an idempotency key compares. */
  private readonly original: Request;
  private sealedInput: [unknown] | undefined;
  private readonly haltBefore: ReadonlySet<GraphNode> | undefined;
  private readonly haltAfter: ReadonlySet<GraphNode> | undefined;
  private maxSteps: number;
  private committed: Step | undefined;
  private turnAt = 0;
  /** How often the step under way has been run again for the database's sake. */
  private reruns = 0;

  constructor(
    private readonly instance: GraphInstance,
    method: string,
    options: RunOptions,
    maxSteps: number,
    { checked, delivery }: Pick<Request, 'checked' | 'delivery'> = NO_REQUEST,
  ) {
    requireOptions(method, options, RUN_OPTIONS);
    const input = isolateInput(options.input, instance.runtime.limits.inputDepth);
    this.request = this.original = { action: options.action, input, checked, delivery };
    this.haltBefore = haltsOf(instance.graph, 'haltBefore', options.haltBefore);
    this.haltAfter = haltsOf(instance.graph, 'haltAfter', options.haltAfter);
    const given = options.maxSteps === undefined ? Infinity : requireCount('maxSteps', options.maxSteps);
    this.maxSteps = Math.min(maxSteps, given);
    this.maker = new StepMaker(instance, {
      maxSteps: given === Infinity ? undefined : STEPS_PER_CHILD,
      start: (child, childOptions, request) => new Run(child, 'run()', childOptions, Infinity, request),
    });
  }

  /** Takes steps under one lease until the call is over, or only one if `once`. */
  advance(call: Call, once: boolean): Task<StepResult> {
    if (!this.instance.isUnborn) return this.takeSteps(call, once);
    return firstRun(call, this.instance, this.request, (checked) => {
      this.request = { ...this.request, checked };
      return this.takeSteps(call, once);
    });
  }

  private *takeSteps(call: Call, once: boolean): Task<StepResult> {
    const { instance, maker } = this;
    const { journal, inbox } = instance;
    const { clock } = instance.runtime;
    const answered = call.idempotent && (yield* this.recall(call.idempotent));
    if (answered !== undefined) return answered;
    if (journal.position!.retried === true) call.isRetry = true;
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
      if (inbox?.cancel !== undefined) yield* recordCancel(call);
      const before = instance.moves;
      const node = this.choose(before, call);
      if (
        node === undefined ||
        (node.children ?? call.parent) !== undefined ||
        before.isOverdue ||
        inbox?.isEmpty === false
      ) {
        const way = yield* this.prepare(call, before, node);
        if (way === 'rest') return yield* this.rest(call);
        now = clock.now();
        if (way === 'again' || node === undefined) continue;
      }
      const step = maker.make(call, before, node, this.request);
      const started = now;
      let after: NextMoves;
      let haltedAt: GraphNode | undefined;
      let status: Status;
      let over: boolean;
      try {
        const running = step.run(call, journal.state);
        if (running !== undefined) yield* running;
        if (!step.hasRun) {
          if (yield* this.waitForChildren(call, step as ParentStep, started)) return yield* this.rest(call);
          continue;
        }

        now = clock.now();
        after = instance.movesAt(
          step.state,
          arrival(before, node, now, journal.parent === null ? undefined : step),
        );
        haltedAt = this.haltBefore?.has(after.next!) === true ? after.next : undefined;
        status = haltedAt !== undefined || this.haltAfter?.has(node) === true ? after.halt() : after.status;
        over = status !== 'ready' || this.steps + 1 >= this.maxSteps;
        if (after.next?.children !== undefined && !over && !once && !call.sync)
          after = maker.enterNext(call, after);
        const entry = step.toEntry(call, started, now, historyOf(step, node, before, after), after.position);
        call.idempotent?.mark(
          entry,
          this.steps + 1,
          over && after.fault === undefined
            ? { status, action: (haltedAt ?? node).name, before: haltedAt !== undefined }
            : undefined,
        );
        if ((step.sent ?? this.request.delivery) !== undefined)
          yield* commitWithMessages(call, entry, step, unsettled(this.request), over || once);
        else {
          const saving = commit(call, entry, step.state, over || once);
          if (saving !== undefined) yield saving;
        }
      } catch (thrown) {
        maker.entered = undefined;
        const error = yield* endStep(call, thrown, this.reruns++);
        // A record that is too large is the step's own failure too.
        haltedAt =
          error === RERUN ? undefined : yield* this.fail(call, before, { node, step, started, error });
        if (haltedAt !== undefined) return yield* this.rest(call, haltedAt);
        now = clock.now();
        continue;
      }
      this.request = NO_REQUEST;
      this.reruns = 0;
      this.steps++;
      this.committed = step;
      if (step.hasChildren) yield* (step as ParentStep).afterLeaving();
      if (journal.position!.cancel !== before.position.cancel) {
        // The commit has met a cancel, so the step neither ends the application nor halts it.
        [status, over, maker.entered] = ['ready', false, undefined];
      } else if (after.fault !== undefined) this.throwFault(after.fault);
      if (!over && !once) continue;

      this.latest = { status, action: node.name, result: step.result, state: step.state };
      if (!over) return this.latest;
      return haltedAt === undefined
        ? this.finish(status, node.name, step.result)
        : this.finish(status, haltedAt.name, undefined);
    }
  }

  /** Does what must come before a step: a cancellation, a message that goes first, or a departure. */
  private *prepare(
    call: Call,
    before: NextMoves,
    node: GraphNode | undefined,
  ): Task<'step' | 'again' | 'rest'> {
    const { instance, request, maker } = this;
    if (node === undefined) {
      if (!before.isCancelling || this.steps >= this.maxSteps || mustStop(before, call, false)) return 'rest';
      const { isWaiting, failure } = yield* carryOnCancelling(call, instance, maker.runner);
      if (failure !== undefined) this.throwFault(failure.error);
      return isWaiting ? 'rest' : 'again';
    }
    if (instance.inbox !== undefined && !isAsked(request)) {
      if (before.position.detour === undefined && (yield* isAncestorLeaving(call))) return 'rest';
      if (yield* yieldsToMessage(call, instance, this.takesMessages)) return 'rest';
      if (call.isCancelled || instance.moves !== before) return 'again';
    }
    if (!needsDeparture(before, node)) return 'step';
    yield* maker.depart(call, before, node, request);
    return 'again';
  }

  /** Records that children are unfinished. Gives false if a cancel or a deadline has come meanwhile. */
  private *waitForChildren(call: Call, step: ParentStep, started: number): Task<boolean> {
    yield* step.commitWait(call, started, this.steps);
    const { isCancelling, firing } = this.instance.moves;
    if (!isCancelling && !call.isCancelled && (firing === undefined || !this.mayFire(call))) return true;
    if (step.hasUsedRequest) this.request = NO_REQUEST;
    return false;
  }

  /** A message's call is over with its step, and an ancestor's run looks for itself. */
  private mayFire({ unattended }: Call): boolean {
    return unattended === undefined || this.takesMessages;
  }

  /** Picks up where a call with the same idempotency key got to, and gives its answer if it finished. */
  private *recall(idempotent: IdempotentCall): Task<StepResult | undefined> {
    // Sealed once, since `iterate` comes back here after the action has had the input.
    const [sealed] = (this.sealedInput ??= [sealForAudit(this.original.input)]);
    const earlier = yield* recallRun(idempotent, this.instance, this.original, sealed);
    if (earlier === undefined) return undefined;
    ({ steps: this.steps, request: this.request } = earlier);
    if (earlier.isHeldBack) this.maxSteps = 0;
    return (this.final = earlier.answer);
  }

  /** The action to run now. Undefined if there is none, or the call must end here. */
  private choose(moves: NextMoves, call: Call): GraphNode | undefined {
    const { fault, next } = moves;
    const { request } = this;
    const asks = request !== NO_REQUEST && isAsked(request);
    if (call.unattended !== undefined && mustStop(moves, call, asks)) return undefined;
    // A request from `anywhere` is a way out of a condition that throws.
    if (fault !== undefined && !(asks && moves.accepts(request.action!, -Infinity))) this.throwFault(fault);
    if (this.steps >= this.maxSteps) return undefined;
    if (asks) return this.instance.nodeFor(request);
    return next?.plan.needsInput === false ? next : undefined;
  }

  /** Journals a failure, and throws it unless the application goes on. Gives the `onError` target if the call must halt before that. */
  private *fail(call: Call, before: NextMoves, failure: Failure): Task<GraphNode | undefined> {
    const { request, maker, haltBefore } = this;
    this.reruns = 0;
    // A failure that leads to its handler is no step, unless it is a handler's own: that could loop.
    const steps = this.steps + (before.position.detour === undefined ? 0 : 1);
    const leave = (): Task<void> => maker.leave(call);
    const end = yield* handleFailure(call, before, failure, { request, steps, haltBefore, leave });
    this.hasFailed = end.hasFailed;
    if (end.endsCall) throw failure.error;
    [this.steps, this.request] = [steps, NO_REQUEST];
    return end.haltedAt;
  }

  private throwFault(fault: unknown): never {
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
