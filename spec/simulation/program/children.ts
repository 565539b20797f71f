import { type ChildResult, mapReduce, type State, subgraph } from 'stategate';
import { actionOf } from '../plan/model';
import { nodeNamed, type NodeSpec } from '../plan/specs';
import { branchSteps, keyOf, type SimState, standing, trailOf, withStep } from '../plan/state';
import type { Process } from '../world/process';
import type { App } from '../world/records';
import { kill } from './kill';

/** The real `subgraph` or `mapReduce` for a spec. `each` is the children's graph or lone action. */
export function makeChildren(node: NodeSpec, each: any, process: Process): any {
  const { kind, graphs, count, concurrency, cancels } = node.children!;
  const states = (parent: State<SimState>): Partial<SimState>[] =>
    Array.from({ length: count }, (_, index) => {
      const place = placeOf(node, parent, index);
      // A lone action has no first state or migrations of its own.
      return graphs[0]!.kind === 'lone' ? { place, trail: [], shape: parent.get('shape') } : { place };
    });
  const reduce = (children: ChildResult<any>[], parent: State<SimState>) => {
    const { world, call, program } = process;
    const id = node.id + world.unique('#');
    world.tries.set(id, { id, node, call, version: program.version });
    if (children.length !== count)
      world.fail('parent gets true outcomes', `${id} got ${children.length} of ${count} children`);
    children.forEach((child, index) => checkOutcome(process, node, child, placeOf(node, parent, index)));
    if (node.kills === 'body') kill(process, node, ownerOf(process, node, parent), id);
    return parent.update(withStep(parent.getAll() as SimState, node, id));
  };
  const writes = [keyOf(node)];
  return kind === 'mapReduce'
    ? mapReduce<any, SimState>({
        writes,
        each,
        states: states as any,
        concurrency,
        cancelOnFailure: cancels,
        reduce,
      })
    : subgraph<any, SimState>(each, {
        writes,
        state: (parent) => states(parent)[0]!,
        update: (child, parent) => reduce([child], parent),
      });
}

/** `reduce` gets no context. A fork has the place of its original, so this gives none if the process holds both. */
function ownerOf(process: Process, node: NodeSpec, state: State<SimState>): App | undefined {
  const { place } = standing(state.getAll() as SimState, node);
  const held = [...process.leased.values()].filter((app) => app.place === place && process.holds(app));
  return held.length === 1 ? held[0] : undefined;
}

function placeOf(node: NodeSpec, parent: State<SimState>, index: number): string {
  const { place, trail } = standing(parent.getAll() as SimState, node);
  return `${place}/${node.id}@${trail.length}.${index}`;
}

function checkOutcome(
  { world, program }: Process,
  node: NodeSpec,
  child: ChildResult<SimState>,
  place: string,
): void {
  const graph = node.children!.graphs[0]!;
  const shape = child.state.get('shape');
  const trail = trailOf(child.state.getAll() as SimState);
  if (!world.endings.has(`${place} ${trail}`))
    return world.fail(
      'parent gets true outcomes',
      `${node.id} got [${trail}], which ${place} never ended with`,
    );
  const last = trail.at(-1)!;
  const { children } = nodeNamed(graph, actionOf(last))!;
  const result = children === undefined ? last : undefined;
  const isRight =
    children?.kind === 'parallel'
      ? Object.keys(child.result as object)
          .sort()
          .join() === branchSteps(last).map(actionOf).sort().join()
      : child.result === result;
  if (!isRight)
    world.fail(
      'parent gets true outcomes',
      `${node.id} got the result ${child.result} from ${place}, not ${result}`,
    );
  // Nothing could migrate what a lone action left before the deployment.
  if (shape < program.version && graph.kind !== 'lone')
    world.fail('state has current shape', `${node.id} of v${program.version} got a child of v${shape}`);
}
