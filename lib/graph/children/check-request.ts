// Input for a subgraph is checked against the child, as it is or as it would start, before the parent records anything.
import type { Call } from '../../engine/call';
import { withinTimeout } from '../../engine/tries';
import { ActionNotAvailableError, isInterruption, RejectedError } from '../../errors';
import { activeVisit } from '../../records/position';
import type { Task } from '../../support/task';
import { brokenRule } from '../../validation/input-issues';
import { isolateInput } from '../../validation/isolate-input';
import type { GraphNode } from '../compile/graph-plan';
import type { GraphInstance } from '../run/graph-instance';
import { type Checked, isAsked, type Request } from '../run/request';
import { ChildSet } from './child-set';

/**
 * How far a check goes.
 *
 * - `name`: only that the action is available and the input not too large. The child runs the filters itself.
 * - `entry`: the filters too. If one throws, that is left for the child's step, which may retry it or route it.
 * - `validate`: the filters too, and what they throw is thrown.
 */
export type Depth = 'name' | 'entry' | 'validate';

/** A request to a parent's action, as its child is to get it. */
export function innerRequest({ name }: GraphNode, request: Request): Request {
  return { ...request, action: request.action === name ? undefined : request.action?.slice(name.length + 1) };
}

/** Throws if the children would refuse a request. Gives the step whose filters have passed, if it ran any. */
export function* checkInner(
  call: Call,
  set: ChildSet,
  request: Request,
  depth: Depth,
): Task<Checked | undefined> {
  const { node, parent } = set;
  const index = set.indexFor(request.action);
  if (index === undefined) {
    if (request.action !== undefined)
      throw new ActionNotAvailableError(`${node.name}/${request.action}`, parent.moves.available());
    if (request.input === undefined) return undefined;
    throw new RejectedError(brokenRule(node.name, 'noInput', 'this action takes no input').error);
  }
  const child = (set.recorded && (yield* set.load(index))) ?? set.blank(index);
  try {
    const { next } = child.moves;
    // To validate a subgraph that waits is to validate the action that it waits at.
    const insists = depth === 'validate' && activeVisit(parent.journal.position!) !== undefined;
    if (isAsked(request) || (insists && !child.moves.isOverdue))
      return yield* checkStep(call, child, child.nodeFor(request), request, depth);
    return next?.plan.needsInput === false ? yield* checkStep(call, child, next, request, depth) : undefined;
  } catch (error) {
    throw qualified(error, set, child);
  }
}

/** Throws if an application would refuse a request for this node. Gives the step whose filters have passed. */
export function* checkStep(
  call: Call,
  instance: GraphInstance,
  node: GraphNode,
  request: Request,
  depth: Depth,
): Task<Checked | undefined> {
  if (node.children !== undefined)
    return yield* checkInner(call, ChildSet.at(instance, node), innerRequest(node, request), depth);
  const { journal } = instance;
  // The filters get a copy, since they may change it and the step may yet need it as it was.
  const step = instance.stepFor(node, {
    action: request.action,
    input: isolateInput(request.input, Infinity),
    delivery: isAsked(request) ? request.delivery : undefined,
  });
  if (depth !== 'validate') step.requireRoom(call);
  if (depth === 'name') return undefined;
  const attempt = call.begin(step, 1, journal);
  try {
    const checking = step.check(call, attempt);
    const outcome = yield* depth === 'entry' ? withinTimeout(node.plan, call, attempt, checking) : checking;
    if (!outcome.ok) throw new RejectedError(outcome.error);
  } catch (error) {
    if (depth === 'validate' || error instanceof RejectedError || isInterruption(error)) throw error;
    return undefined;
  }
  if (depth === 'validate') step.requireRoom(call);
  // Middleware must see the filters together with the action, as when it holds a transaction around both.
  if (depth === 'entry' && call.hooks !== undefined) return undefined;
  return { step, commits: journal.commits };
}

/** A child's refusal of a name, in the names that the parent's callers use. Any other error stays as it is. */
export function qualified(error: unknown, { node, plan, parent }: ChildSet, child: GraphInstance): unknown {
  if (!(error instanceof ActionNotAvailableError)) return error;
  const { name } = node;
  const asked = error.action && `${name}/${error.action}`;
  if (plan.definition.kind === 'parallel')
    return new ActionNotAvailableError(
      asked,
      parent.moves.available().filter((each) => each !== asked),
    );
  const inner = error.available.filter((each) => !child.moves.isOverdue || each !== child.moves.nextName);
  return new ActionNotAvailableError(asked, [name, ...inner.map((each) => `${name}/${each}`)]);
}
