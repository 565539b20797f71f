import { CustomResolver } from '../../injection/custom-resolver';
import type { Resolver } from '../../injection/resolver';
import { quote } from '../../support/text';
import { type Exits, type GraphNode, hasTimers } from './graph-plan';

/** Warns once of each action that a timer sets off and that needs a scoped value, which a scheduler's call lacks. */
export function scopeWarningsOf(nodes: readonly GraphNode[], anywhere: Exits, resolver: Resolver): string[] {
  const targets = new Set([...nodes, anywhere].flatMap(timerTargetsOf));
  const advice =
    resolver instanceof CustomResolver
      ? ', which no scheduler or worker supplies. Keep the value in the state.'
      : ' from `scoped`, which no scheduler or worker supplies. Bind a default in the container, or keep the value in the state.';
  const warned = new Set<GraphNode>();
  const warn = (node: GraphNode, path: string): string[] => {
    if (warned.has(node)) return [];
    warned.add(node);
    const tokens = new Set(node.plan.classes.flatMap((type) => resolver.scopedNeeds(type)));
    const role = targets.has(node) ? 'is the target of a timer' : 'runs after a timer';
    const own = `action ${quote(path)} ${role} and injects ${[...tokens].join(' and ')}${advice}`;
    const inside = (node.children?.graphs ?? []).flatMap((graph) => {
      // The child's graph has warned of what its own timers set off.
      const timed = afterTimers([...graph.nodes.values()], graph.anywhere);
      return [...withFollowers([graph.entrypoint])].filter((child) => !timed.has(child));
    });
    return [
      ...(tokens.size > 0 ? [own] : []),
      ...inside.flatMap((child) => warn(child, `${path}/${child.name}`)),
    ];
  };
  return [...afterTimers(nodes, anywhere)].flatMap((node) => warn(node, node.name));
}

/** The actions that run with no caller once a timer has fired. A child's timer can end its parent's step too. */
function afterTimers(nodes: readonly GraphNode[], anywhere: Exits): Set<GraphNode> {
  return withFollowers([
    ...[...nodes, anywhere].flatMap(timerTargetsOf),
    ...nodes.filter(hasTimedChildren).flatMap(followersOf),
  ]);
}

function hasTimedChildren({ children }: GraphNode): boolean {
  return (children?.graphs ?? []).some(
    (graph) => hasTimers(graph) || [...graph.nodes.values()].some(hasTimedChildren),
  );
}

function timerTargetsOf({ after, at }: Exits): GraphNode[] {
  return [...after, ...at].map(({ to }) => to);
}

/** These actions and all that follow by themselves, up to those that wait for a caller's input. */
function withFollowers(first: readonly GraphNode[]): Set<GraphNode> {
  const found = new Set(first.filter(({ plan }) => !plan.needsInput));
  for (const node of found) for (const next of followersOf(node)) if (!next.plan.needsInput) found.add(next);
  return found;
}

function followersOf({ automatic, onError }: GraphNode): GraphNode[] {
  return [...automatic, ...onError].map(({ to }) => to);
}
