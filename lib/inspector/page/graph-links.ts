import type { ActionDescription, GraphData, TransitionDescription } from '../protocol';
import { ANYWHERE, linkKey, type Trail } from './trail';

/** One arrow, which stands for the transitions between two actions. */
export interface Link {
  readonly key: string;
  /** Null is the start, and {@link ANYWHERE} is every action. */
  readonly from: string | null;
  readonly to: string;
  readonly kind: string;
  readonly label: string;
  /** All that it stands for are reminders. */
  readonly soft: boolean;
}

/** Where a transition's arrow starts. */
export function sourceOf({ from, anywhere }: TransitionDescription): string {
  return anywhere ? ANYWHERE : from;
}

/** A graph's arrows, with the one to its entrypoint first. */
export function linksOf({ entrypoint, transitions }: GraphData): Link[] {
  const links = new Map<string, Link>();
  const first = linkKey(null, entrypoint, 'plain');
  links.set(first, { key: first, from: null, to: entrypoint, kind: 'automatic', label: '', soft: false });
  for (const transition of transitions) {
    const { to, label, trigger } = transition;
    const from = sourceOf(transition);
    const kind = trigger === 'onCancel' ? trigger : transition.kind;
    const key = linkKey(from, to, kind === 'onError' || kind === 'onCancel' ? kind : 'plain');
    const soft = transition.soft === true && links.get(key)?.soft !== false;
    const labels = new Set([links.get(key)?.label, label].filter(Boolean));
    links.set(key, { key, from, to, kind, label: [...labels].join(' | '), soft });
  }
  return [...links.values()];
}

/** Whether drawing every arrow would hide the path. */
export function isDense({ actions, transitions }: GraphData): boolean {
  return transitions.length > 24 && transitions.length > 2.5 * actions.length;
}

/** What to draw of a graph. */
export interface Selection {
  readonly actions: readonly ActionDescription[];
  /** The links that decide where actions go. */
  readonly placed: readonly Link[];
  /** The links that are drawn beside them afterwards. */
  readonly arcs: readonly Link[];
}

/** Of a dense graph: the path in the order it was taken, and the other links that are `wanted`. */
export function aroundPath(graph: GraphData, trail: Trail, wanted: (link: Link) => boolean): Selection {
  const links = linksOf(graph);
  const byKey = new Map(links.map((link) => [link.key, link]));
  const taken = [...new Set([links[0]!.key, ...trail.links.keys()])].flatMap((key) => byKey.get(key) ?? []);
  const placed = taken.filter((link) => link === taken.find(({ to }) => to === link.to));
  const arcs = links.filter((link) => !placed.includes(link) && (trail.links.has(link.key) || wanted(link)));
  const names = new Set([trail.position, ...[...placed, ...arcs].flatMap(({ from, to }) => [from, to])]);
  return { actions: graph.actions.filter(({ name }) => names.has(name)), placed, arcs };
}

/** Of a dense graph: every action, and only the shortest way to each. */
export function shortestWays(graph: GraphData): Selection {
  const links = linksOf(graph);
  const placed: Link[] = [];
  const reached = new Set([null, ANYWHERE]);
  for (const from of reached) {
    for (const link of links) {
      if (link.from !== from || reached.has(link.to)) continue;
      reached.add(link.to);
      placed.push(link);
    }
  }
  return { actions: graph.actions, placed, arcs: [] };
}
