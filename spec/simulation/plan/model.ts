// What a graph's spec allows, worked out with no help from the engine.
import type { EdgeSpec, ErrorName, GraphSpec, Guard, NodeSpec } from './specs';

/** The steps that a state holds, oldest first. Each is the id of the try that made it, such as `a3#17`. */
export type Trail = readonly string[];

/** The id of the action that made a step. */
export function actionOf(step: string): string {
  return step.split('#')[0]!;
}

/** Whether the condition of a transition out of `from` holds. */
export function holds(guard: Guard | undefined, from: NodeSpec | undefined, trail: Trail): boolean {
  if (guard === 'once') return trail.filter((step) => actionOf(step) === from!.id).length < 2;
  return guard === undefined || (trail.length % 2 === 0) === (guard === 'even');
}

/** The ways on from the end of a trail, errors and cancels aside. An `at` fires in a failed application too, so nothing closes it. */
export function openEdges(graph: GraphSpec, trail: Trail, version: number): EdgeSpec[] {
  if (trail.length === 0) return [{ to: graph.nodes[0]!, kind: 'automatic' }];
  const open = [...exits(graph, trail, version), ...fromAnywhere(graph, trail)].filter(({ guard, from }) =>
    holds(guard, from, trail),
  );
  const automatic = open.find(({ kind }) => kind === 'automatic');
  const beatsTimers = automatic !== undefined && !automatic.to.takesInput;
  return open.filter(
    (edge) =>
      edge === automatic ||
      edge.kind === 'request' ||
      edge.kind === 'at' ||
      (edge.kind === 'timer' && !beatsTimers),
  );
}

/** The transition that a cancel takes at the end of a trail, if there is one. */
export function cancelRoute({ edges }: GraphSpec, trail: Trail): EdgeSpec | undefined {
  if (trail.length === 0) return undefined;
  const open = edges.filter(({ kind, guard, from }) => kind === 'cancel' && holds(guard, from, trail));
  return open.find(({ from }) => from?.id === actionOf(trail.at(-1)!)) ?? open.find(({ from }) => !from);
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

/** The error transitions that can be taken when the targets of these fail. A handler may fail in turn. */
export function openRoutes(graph: GraphSpec, open: readonly EdgeSpec[]): EdgeSpec[] {
  const mayFail = new Set(open.map(({ to }) => to));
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
  return edges.filter(
    ({ from, to, kind }) => from?.id === last && kind !== 'error' && kind !== 'cancel' && to.since <= version,
  );
}

function fromAnywhere({ edges }: GraphSpec, trail: Trail): EdgeSpec[] {
  const all = edges.filter(({ from }) => from === undefined);
  const isClosed = all.some(({ to }) => trail.some((step) => actionOf(step) === to.id));
  return isClosed ? [] : all.filter(({ kind }) => kind !== 'cancel');
}
