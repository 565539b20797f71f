// What a graph's spec allows, worked out with no help from the engine.
import type { EdgeSpec, ErrorName, GraphSpec, Guard, NodeSpec } from './specs';

/** The steps that a state holds, oldest first. Each is the id of the try that made it, such as `a3#17`. */
export type Trail = readonly string[];

/** The id of the action that made a step. */
export function actionOf(step: string): string {
  return step.split('#')[0]!;
}

/** Whether the condition of a transition out of `from` holds. */
export function holds(guard: Guard | undefined, from: NodeSpec, trail: Trail): boolean {
  if (guard === 'once') return trail.filter((step) => actionOf(step) === from.id).length < 2;
  return guard === undefined || (trail.length % 2 === 0) === (guard === 'even');
}

/** The ways on from the end of a trail, errors aside. */
export function openEdges(graph: GraphSpec, trail: Trail, version: number): Omit<EdgeSpec, 'from'>[] {
  if (trail.length === 0) return [{ to: graph.nodes[0]!, kind: 'automatic' }];
  const open = exits(graph, trail, version).filter(({ guard, from }) => holds(guard, from, trail));
  const automatic = open.find(({ kind }) => kind === 'automatic');
  const beatsTimers = automatic !== undefined && !automatic.to.takesInput;
  return open.filter(
    (edge) => edge === automatic || edge.kind === 'request' || (edge.kind === 'timer' && !beatsTimers),
  );
}

/** Whether a trail has reached the end of its graph. */
export function isComplete(graph: GraphSpec, trail: Trail, version: number): boolean {
  return trail.length > 0 && exits(graph, trail, version).length === 0;
}

/** Where an error of an action leads, if anywhere. */
export function routeOf(graph: GraphSpec, node: NodeSpec, error: ErrorName): NodeSpec | undefined {
  const classes: EdgeSpec['catches'][] = [undefined, error, error === 'Declined' ? 'PaymentError' : error];
  return graph.edges.find(
    ({ from, kind, catches }) => from === node && kind === 'error' && classes.includes(catches),
  )?.to;
}

/** The error transitions that can be taken before another step joins the trail. A handler may fail in turn. */
export function openRoutes(graph: GraphSpec, trail: Trail, version: number): EdgeSpec[] {
  const mayFail = new Set(openEdges(graph, trail, version).map(({ to }) => to));
  const routes: EdgeSpec[] = [];
  for (const node of mayFail) {
    for (const edge of graph.edges.filter(({ from, kind }) => from === node && kind === 'error')) {
      routes.push(edge);
      mayFail.add(edge.to);
    }
  }
  return routes;
}

function exits({ edges }: GraphSpec, trail: Trail, version: number): EdgeSpec[] {
  const last = actionOf(trail.at(-1)!);
  return edges.filter(({ from, to, kind }) => from.id === last && kind !== 'error' && to.since <= version);
}
