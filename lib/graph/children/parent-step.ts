// The step of a `subgraph`, `mapReduce` or `parallel`. Each of its transitions is an entry in the parent's journal: it enters, may
// wait any number of times, and then commits its `update` or `reduce`, or fails.
import { perform } from '../../action/perform';
import type { Call } from '../../engine/call';
import { standsForCaller } from '../../engine/call-options';
import { commit } from '../../engine/commit';
import { Step } from '../../engine/step';
import { AbortedError } from '../../errors';
import type { Draft, Entry } from '../../records/entry';
import { activeVisit, type Inside, placeOf, type Position } from '../../records/position';
import type { State } from '../../state/state';
import { PrivateStore } from '../../store/memory/private-store';
import { abandon, type Task, wait } from '../../support/task';
import type { GraphNode } from '../compile/graph-plan';
import { Finished } from '../declare/children';
import type { GraphInstance } from '../run/graph-instance';
import { isAsked, type Request, unsettled } from '../run/request';
import { requestCancels } from './cancel-children';
import { checkInner, innerRequest, qualified } from './check-request';
import { ChildSet } from './child-set';
import { haveSent } from './have-sent';
import { recount } from './recount';
import { renewChildren } from './renew-children';
import { acknowledgeAll, isUntouched } from './run-child';
import { differs, entering, swept } from './visit-record';
import { ChildSweep, type SweepSettings } from './child-sweep';

/** A step whose work is done by children. Their input is journalled by the child alone, whose action can redact it. */
export class ParentStep extends Step {
  override readonly hasChildren = true;
  private readonly from: Position;
  private readonly request: Request;
  /** Whether this very call entered the children. */
  private hasEntered: boolean;
  private hasBegun = false;
  /** Whether the visit is to be taken back, since a crash lost the request that began it. */
  private isDropped = false;
  private sweep: ChildSweep | undefined;
  private passedOn: { error: unknown } | undefined;

  constructor(
    private readonly instance: GraphInstance,
    private readonly node: GraphNode,
    private readonly settings: Omit<SweepSettings, 'signal'>,
    /** Present if the commit of the step before has entered these children already. */
    private set?: ChildSet,
  ) {
    super(instance.journal, node.name, node.plan, undefined);
    this.from = instance.journal.position!;
    this.request = innerRequest(node, settings.request);
    this.hasEntered = set !== undefined;
    this.error = instance.routedError;
  }

  override get sequence(): number {
    const marks = this.visit === undefined ? 1 : 0;
    return this.journal.sequence + 1 + marks;
  }

  /** Whether a child's failure is what the step threw. */
  get hasFailedChild(): boolean {
    return this.passedOn === undefined && this.sweep?.failure !== undefined;
  }

  /** Whether a hook threw before the step could look at children that are out. Leaving them would orphan them. */
  get isStoppedByHook(): boolean {
    return !this.hasBegun && !this.hasEntered && this.visit !== undefined;
  }

  override get hasSent(): boolean {
    return this.set?.hasSent === true;
  }

  private get place(): Position {
    return placeOf(this.journal.position!);
  }

  private get isNewRequest(): boolean {
    return isAsked(this.settings.request) && this.request.isRepeat !== true;
  }

  private get visit(): Inside | undefined {
    return activeVisit(this.journal.position!);
  }

  /** It ends without `hasRun` if children are left unfinished. */
  override *tryOnce(call: Call, state: State): Task<void> {
    this.state = state;
    this.hasBegun = true;
    call.keepAlive();
    const set = (this.set ??= ChildSet.at(this.instance, this.node));
    yield* recount(set);
    this.isDropped = yield* this.hasLostInput(set);
    if (this.isDropped) return;
    const isRetry =
      this.from.pause === 'failed' || this.from.retried === true || this.from.inside?.phase === 'suspended';
    const isByCaller = call.unattended === undefined || standsForCaller(call);
    if (isRetry && isByCaller && set.recorded !== undefined && this.instance.graph.cancelsChildren)
      yield* renewChildren(call, set, (error) => this.passOn(error));
    const request = yield* this.enter(call, set);
    if (this.instance.moves.isCancelling || call.isCancelled) return;
    if (this.journal.lease.mayHaveEnded) yield* call.confirmLease();
    const attempt = call.begin(this);
    const sweep = new ChildSweep(call, set, {
      ...this.settings,
      request,
      signal: attempt.signal,
    });
    this.sweep = sweep;
    let results;
    // `gate.cancel` tells only the children that exist when it is called.
    call.onCancel = () => void (abandon(requestCancels(call)), (call.onCancel = undefined));
    try {
      // Not attempt.settle(): on an abort the children end at once, and their leases must be free before ours is.
      results = yield* wait(sweep.run());
    } catch (error) {
      if (error === sweep.failure?.error) throw error;
      if (error instanceof AbortedError) attempt.throwIfAborted();
      const child = sweep.seen.get(sweep.asked ?? 0);
      throw this.passOn(child === undefined ? error : qualified(error, set, child));
    } finally {
      call.onCancel = undefined;
    }
    if (results === undefined) return;
    attempt.throwIfAborted();
    const rest = perform(this.plan, new Finished(results), attempt, this);
    if (rest !== undefined) yield* rest;
    yield* this.checkSchema(state, attempt);
  }

  /** Whether an error only passes through the step, as a refusal does, or a fault that left its child waiting. */
  isPassedOn(call: Call, error: unknown): boolean {
    if (this.passedOn !== undefined) return error === this.passedOn.error;
    // A hook that turns a caller down says nothing of the children.
    if (unsettled(this.request) !== undefined) return !this.hasBegun;
    return this.isStoppedByHook && call.unattended === undefined;
  }

  override historyEffect(moved: boolean): Entry['history'] {
    return this.node.children!.hasEffects || this.visit?.waited === true || this.hasSent
      ? 'clear'
      : super.historyEffect(moved);
  }

  /** Records that children are unfinished, unless the position already says all that there is to say. */
  *commitWait(call: Call, started: number, steps: number): Task<void> {
    const { sweep } = this;
    if (this.isDropped) yield* this.commitDropped(call);
    if (sweep === undefined) return yield* call.hooks?.closeSteps() ?? wait(undefined);
    const position = this.journal.position!;
    const before = this.visit!;
    const waited = before.waited === true || !sweep.isLeftRunning || undefined;
    const inside = {
      ...this.found(before),
      phase: sweep.isLeftRunning ? 'running' : 'waiting',
      waited,
    } as const;
    const hasNews =
      sweep.finished.size > 0 || sweep.movedNow || isAsked(this.request) || position.pause !== undefined;
    if (hasNews || differs(before, inside)) {
      const entry = call.entry('wait', { action: this.action, position: { ...placeOf(position), inside } });
      entry.duration = entry.time - started;
      entry.finished = this.finished;
      // Undo could not call the children back.
      if (waited) entry.history = 'clear';
      call.idempotent?.mark(entry, steps);
      yield* wait(commit(call, entry, this.state, false));
    }
    if (call.hooks !== undefined) yield* call.hooks.closeSteps();
    yield* wait(acknowledgeAll(this.set!, sweep.unreported));
  }

  /**
   * Says in the entry about a failure where that leaves the visit. Gives false if it changes nothing. The step
   * `isOver` if it failed, and not if it was only refused or cut off.
   */
  recordLeaving(call: Call, entry: Draft, isOver: boolean): boolean {
    const { visit, sweep, hasEntered } = this;
    if (visit === undefined) return false;
    // A request that outlived its call has been accepted, and the parent must see it through.
    const canSuspend = visit.waited !== true && (hasEntered || visit.requested === undefined);
    if (!isOver && !(canSuspend && hasEntered && sweep?.movedNow !== true)) return false;
    const inside = {
      ...this.found(visit),
      phase: canSuspend ? 'suspended' : 'running',
      failing: undefined,
    } as const;
    const { pause, failure } = this.from;
    // Like any request that fails, this one leaves a halt, a failure or an undo in force.
    entry.position = {
      ...this.place,
      inside,
      ...(canSuspend && this.place.cancel === this.from.cancel && { pause, failure }),
    };
    entry.finished = this.finished;
    if (canSuspend && this.isNewRequest && !isAsked(this.request)) call.idempotent?.markWithdrawn(entry);
    if (visit.waited === true || inside.binding === true || this.hasSent) entry.history = 'clear';
    return true;
  }

  /** {@link hasSent}, for a step that has failed, and so may not have seen what children did in earlier calls. */
  *findSends(): Task<boolean> {
    const { set, journal } = this;
    if (set?.recorded !== undefined && set.recorded.waited !== true && !set.plan.hasEffects)
      set.hasSent ||= yield* haveSent(journal.store, journal.key, set.visit);
    return this.hasSent;
  }

  /** Tidies up once the parent has left the action. */
  *afterLeaving(): Task<void> {
    const { store, tenant } = this.journal;
    // An in-memory application would otherwise keep every child of an endless loop.
    if (store instanceof PrivateStore) {
      for (let index = 0; index < (this.sweep?.started ?? 0); index++)
        store.delete({ tenant, id: this.set!.idOf(index) });
    } else if (this.sweep !== undefined) yield* wait(acknowledgeAll(this.set!, this.sweep.unreported));
  }

  /**
   * Whether a crash came between a request with input and the first step that would have used it. The children must
   * not run without that input, nor keep the other exits closed for a caller who may never come back.
   */
  private *hasLostInput(set: ChildSet): Task<boolean> {
    const { visit, hasEntered, request } = this;
    if (visit?.requested !== 'input' || visit.waited === true || hasEntered || isAsked(request)) return false;
    try {
      return yield* wait(isUntouched(set));
    } catch (error) {
      throw this.passOn(error);
    }
  }

  private *commitDropped(call: Call): Task<void> {
    const inside = { ...this.visit!, phase: 'suspended' } as const;
    const position = { ...this.place, inside, pause: inside.paused };
    yield* wait(commit(call, call.entry('wait', { position }), this.state, false));
  }

  /** Checks the caller's request, and then records the visit and the call's key. Gives the request for the child. */
  private *enter(call: Call, set: ChildSet): Task<Request> {
    const { journal, visit, instance } = this;
    const isRequested =
      visit === undefined && instance.moves.next !== this.node && instance.moves.awaited !== this.node;
    const inside =
      visit ??
      entering(set, call, !isRequested ? undefined : this.request.input === undefined ? 'plain' : 'input');
    let { request } = this;
    try {
      const depth = visit === undefined && request.checked === undefined ? 'entry' : 'name';
      if ((isAsked(request) || isRequested) && request.isRepeat !== true)
        request = { ...request, checked: (yield* checkInner(call, set, request, depth)) ?? request.checked };
    } catch (error) {
      throw this.passOn(error);
    }
    // Without a mark, a repeat after a crash could take the request to a later action.
    const idempotent = this.isNewRequest ? call.idempotent : undefined;
    // A message that no child is to take has done its work once the parent has entered.
    const delivery = isAsked(request) ? undefined : unsettled(request);
    if (visit !== undefined && (idempotent ?? delivery) === undefined) return request;
    call.throwIfAborted();
    // A message that retries the step is taken here, so the parent must be due in case this runner dies.
    const moves = visit === undefined || (delivery !== undefined && inside.phase === 'running');
    const entry = call.entry('wait', moves ? { position: { ...this.place, inside } } : {});
    if (isAsked(request)) idempotent?.markForwarding(entry, set.idOf(set.indexFor(request.action) ?? 0));
    else idempotent?.mark(entry, 0);
    delivery?.take(entry);
    yield* wait(commit(call, entry, journal.state, false));
    delivery?.settle(entry);
    this.hasEntered ||= visit === undefined;
    return request;
  }

  /** Whether a child has committed anything in this call. */
  get hasMoved(): boolean {
    return this.sweep?.movedNow === true;
  }

  /** Whether nothing is left of the caller's request. */
  get hasUsedRequest(): boolean {
    return !isAsked(this.request) || this.sweep?.seen.has(this.sweep.asked!) === true;
  }

  private get finished(): number[] | undefined {
    return this.sweep === undefined || this.sweep.finished.size === 0 ? undefined : [...this.sweep.finished];
  }

  /** A visit with what this call has found out. */
  private found(visit: Inside): Inside {
    // After a crash, nothing says how far the children got.
    const known: Inside =
      this.hasEntered || this.node.children!.canAbandon ? visit : { ...visit, binding: true };
    return this.sweep === undefined ? known : swept(known, this.sweep, this.node.children!);
  }

  private passOn(error: unknown): unknown {
    this.passedOn = { error };
    return error;
  }
}
