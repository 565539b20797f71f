// The step of a graph's action, set up for where the application stands.
import { NO_INTENT } from '../../action/attempt';
import type { Call } from '../../engine/call';
import { commit } from '../../engine/commit';
import type { Step } from '../../engine/step';
import type { Entry } from '../../records/entry';
import { notSynchronous, type Task, wait } from '../../support/task';
import { cancelVisit, isBinding } from '../children/cancel-children';
import { checkStep } from '../children/check-request';
import { ChildSet } from '../children/child-set';
import { ParentStep } from '../children/parent-step';
import type { ChildRunner } from '../children/run-child';
import type { Reporter } from '../children/survey';
import { visitOf } from '../children/visit-id';
import { entering } from '../children/visit-record';
import type { GraphNode } from '../compile/graph-plan';
import type { GraphInstance } from './graph-instance';
import { cancelsVisit, departure, edgeTo, needsDeparture } from './moving';
import type { NextMoves } from './next-moves';
import { isAsked, NO_REQUEST, type Request } from './request';

/** Makes the steps of one run, and takes it into and out of children. */
export class StepMaker {
  /** The child whose stopping the run is to take note of. */
  reporter: Reporter | undefined;
  /** The children that the latest commit has entered. */
  entered: ChildSet | undefined;

  constructor(
    private readonly instance: GraphInstance,
    readonly runner: ChildRunner,
  ) {}

  /** What this throws is the caller's mistake, and leaves no trace. */
  make(call: Call, before: NextMoves, node: GraphNode, request: Request): Step {
    if (call.sync && node.plan.asyncPart !== undefined) throw notSynchronous(node.plan.asyncPart);
    const step =
      node.children === undefined ? this.instance.stepFor(node, request) : this.parentStep(node, request);
    if (before.position.inside !== undefined && cancelsVisit(before, node)) {
      if (call.sync) throw notSynchronous('Cancelling children');
      step.onAdmitted = (attempt) => this.leave(call, attempt);
    }
    if (request !== NO_REQUEST) step.requireRoom(call);
    if (call.hooks !== undefined) step.transition = edgeTo(before, node)?.index;
    return step;
  }

  /** Lets the commit of a step also enter the children that come next, which saves a write. */
  enterNext(call: Call, after: NextMoves): NextMoves {
    const { instance } = this;
    const { state, position, next } = after;
    // Entering closes the requests that a message may be for.
    if (instance.inbox?.isEmpty === false || after.isOverdue || needsDeparture(after, next!)) return after;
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

  /** Stores that the application is bound for an action with children, once a request for it has passed its checks. */
  *depart(call: Call, before: NextMoves, node: GraphNode, request: Request): Task<void> {
    if (call.sync) throw notSynchronous(node.plan.culprit);
    this.entered = undefined;
    if (isAsked(request)) yield* checkStep(call, this.instance, node, request, 'entry');
    const leaves = cancelsVisit(before, node);
    if (leaves) yield* this.leave(call);
    const history = leaves && isBinding(before.position.inside) ? 'clear' : undefined;
    yield* wait(
      commit(call, call.entry('wait', { position: departure(before, node), history }), before.state, false),
    );
  }

  /** Cancels the children of the visit that the application is about to leave. */
  *leave(call: Call, attempt = call.begin(NO_INTENT)): Task<void> {
    this.entered = undefined;
    try {
      yield* wait(
        cancelVisit({ call, graph: this.instance.graph, runner: this.runner, signal: attempt.signal }),
      );
    } finally {
      attempt.throwIfAborted();
    }
  }

  private parentStep(node: GraphNode, request: Request): ParentStep {
    const { instance, reporter, runner, entered } = this;
    this.entered = undefined;
    return new ParentStep(
      instance,
      node,
      { request, reporter, runner },
      entered?.node === node ? entered : undefined,
    );
  }
}

/** How a step enters the undo history. Undo could not call back children that it has cancelled. */
export function historyOf(
  step: Step,
  node: GraphNode,
  { position }: NextMoves,
  after: NextMoves,
): Entry['history'] {
  if (step.onAdmitted !== undefined && isBinding(position.inside)) return 'clear';
  const moved = node.name !== position.last || (position.detour ?? position.heading) !== undefined;
  return step.historyEffect(moved || after.position.lasting !== position.lasting);
}
