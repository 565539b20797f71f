// Children's ids follow from their parent's commits, so a retry finds the same children, and the next visit gets new ones.
import { fingerprint } from '../../action/attempt';
import type { Journal } from '../../journal/journal';
import type { Inside, Position } from '../../records/position';
import { type Task, wait } from '../../support/task';
import type { GraphNode, GraphPlan } from '../compile/graph-plan';

/** What a child's id looks like. No limit on callers' ids applies to it. */
export const CHILD_ID = /^[^]{1,200}\/[0-9a-f]{12}\/\d{1,10}$/;

/** The start of the ids of a visit's children. Their keys follow from its hash, so that has the action's earliest name. */
export function visitOf(parent: Journal, node: GraphNode, commits: number, position: Position): string {
  return visitNamed(parent, node.name, node.names[0]!, commits, position);
}

/** Format 1 recorded children only once they waited. This finds those that a failure or a crash left before that. */
export function* findUnrecordedVisit(parent: Journal, graph: GraphPlan): Task<Inside | undefined> {
  const { store, tenant, commits, position } = parent;
  for (const { name: action, names, children } of graph.nodes.values()) {
    for (const name of children === undefined ? [] : names) {
      const visit = visitNamed(parent, name, name, commits, position!);
      if ((yield* wait(store.find({ tenant, id: `${visit}0` }))) === undefined) continue;
      const { version } = parent.unmigrated ?? graph;
      const binding = children!.hasEffects || undefined;
      return { action, visit, phase: 'suspended', started: 0, version, binding, available: [] };
    }
  }
  return undefined;
}

function visitNamed(
  parent: Journal,
  name: string,
  keyName: string,
  commits: number,
  { detour, cancel }: Position,
): string {
  const readable = `${parent.id}/${name}`.slice(0, 200).replace(/\p{Surrogate}$/u, '');
  // An `onCancel` route may lead to the very action whose children the cancel has ended.
  const salt = cancel?.phase === 'cleaning' ? ['cancel'] : [];
  return `${readable}/${fingerprint(parent.keySeed, commits, keyName, detour?.sequence, ...salt).slice(0, 12)}/`;
}
