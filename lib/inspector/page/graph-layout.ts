import { graphlib, layout } from '@dagrejs/dagre';
import type { ActionDescription } from '../protocol';
import { clip } from './format';
import { arc, curve, loop, type Point, WIDEST_ARC } from './graph-curves';
import type { Link, Selection } from './graph-links';
import { ANYWHERE } from './trail';

/** An action, placed by its centre. */
export interface Box extends Point {
  readonly action: ActionDescription;
  readonly title: string;
  /** The input type and the filter chain, or the children. */
  readonly lines: readonly string[];
  readonly width: number;
  readonly height: number;
}

/** A link, placed. */
export interface Arrow {
  readonly link: Link;
  readonly path: string;
  readonly label: string;
  readonly labelAt: Point;
}

/** A graph, placed. */
export interface Drawing {
  readonly width: number;
  readonly height: number;
  readonly start: Point;
  /** Present if a link that is drawn starts there. */
  readonly anywhere: (Point & { readonly width: number; readonly height: number }) | undefined;
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
}

/** The height of each line below an action's name. */
export const LINE = 15;
const MOST_LINES = 4;
const MOST_BRANCHES = 6;

const ruler = document.createElement('canvas').getContext('2d')!;

function widthOf(text: string, font: string): number {
  ruler.font = `${font} ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

function chainOf(action: ActionDescription): string[] {
  const chain = [
    ...(action.input === null ? [] : [action.input]),
    ...action.filters.map((filter) => `→ ${filter}`),
    ...(action.branches === undefined
      ? action.children.map((graph) => `runs ${graph}`)
      : [`in parallel, until ${action.until}`, ...action.branches.map((branch) => `∥ ${branch}`)]),
  ].map((line) => clip(line, 30));
  const most = action.branches === undefined ? MOST_LINES : MOST_BRANCHES + 1;
  return chain.length > most ? [...chain.slice(0, most - 1), `and ${chain.length - most + 1} more`] : chain;
}

/** What a drawing may do otherwise. */
export interface Style {
  /** The lines below an action's name, in place of its input and filters. */
  readonly linesOf?: (action: ActionDescription) => readonly string[];
  readonly lineFont?: string;
  readonly lineHeight?: number;
  /** From left to right. It suits only a selection without loops and arcs. */
  readonly sideways?: boolean;
}

function boxOf(
  action: ActionDescription,
  { linesOf = chainOf, lineFont = '11px', lineHeight = LINE }: Style,
): Box {
  const lines = linesOf(action);
  const title = clip(action.name, 40);
  const width =
    Math.max(60, widthOf(title, '600 13px'), ...lines.map((line) => widthOf(line, lineFont))) + 28;
  return { action, title, lines, width, height: 34 + lines.length * lineHeight, x: 0, y: 0 };
}

/** Lays out actions and their links with dagre, and then adds the arcs, which would make its drawing far too wide. */
export function layOut({ actions, placed, arcs }: Selection, style: Style = {}): Drawing {
  const graph = new graphlib.Graph({ multigraph: true });
  const marginx = arcs.length > 0 ? WIDEST_ARC : 24;
  const rankdir = style.sideways ? 'LR' : 'TB';
  const frame = { rankdir, nodesep: 28, edgesep: 14, ranksep: 30, marginx, marginy: 20, width: 0, height: 0 };
  graph.setGraph(frame);
  // Stored names are kept out of dagre, which uses ids as the keys of plain objects.
  const ids = new Map<string | null, string>(actions.map(({ name }, index) => [name, `n${index}`]));
  ids.set(null, 'start');
  const start = { width: 12, height: 12, x: 0, y: 0 };
  const boxes = new Map<string | null, Box>(actions.map((action) => [action.name, boxOf(action, style)]));
  graph.setNode('start', start);
  for (const [name, box] of boxes) graph.setNode(ids.get(name)!, box);
  const isFromAnywhere = ({ from }: Link): boolean => from === ANYWHERE;
  const anywhere = [...placed, ...arcs].some(isFromAnywhere)
    ? { width: 84, height: 26, x: 0, y: 0 }
    : undefined;
  if (anywhere !== undefined) {
    ids.set(ANYWHERE, 'anywhere');
    graph.setNode('anywhere', anywhere);
  }

  const edges = placed.map((link, index) => {
    const label = clip(link.label, 36);
    const size = { width: label ? widthOf(label, '11px') + 8 : 0, height: label ? LINE : 0 };
    const edge = { ...size, labelpos: 'c' as const, points: [] as Point[], x: 0, y: 0 };
    graph.setEdge(ids.get(link.from)!, ids.get(link.to)!, edge, `e${index}`);
    return { link, label, edge };
  });

  // Unseen edges put the actions that only arcs reach in a column below the rest.
  let above = ids.get(placed.at(-1)!.to)!;
  for (const name of [...(anywhere ? [ANYWHERE] : []), ...actions.map((action) => action.name)]) {
    if (placed.some(({ from, to }) => from === name || to === name)) continue;
    graph.setEdge(above, ids.get(name)!, {});
    above = ids.get(name)!;
  }
  layout(graph as Parameters<typeof layout>[0]);

  const arrows = [
    ...edges.map(({ link, label, edge }): Arrow => {
      // dagre keeps room beside an action for its loop, but draws it with corners.
      if (link.from === link.to) return { link, label, ...loop(boxes.get(link.to)!, edge.width) };
      const labelAt = label ? edge : edge.points[edge.points.length >> 1]!;
      return { link, label, path: curve(edge.points), labelAt };
    }),
    ...arcs.map((link): Arrow => {
      const [from, to] = [isFromAnywhere(link) ? anywhere! : boxes.get(link.from)!, boxes.get(link.to)!];
      return { link, label: '', ...(from === to ? loop(to, 0) : arc(from, to, frame)) };
    }),
  ];
  const labelEnds = arrows.map(({ label, labelAt }) => labelAt.x + widthOf(label, '11px') / 2 + 24);
  const width = Math.max(frame.width, ...labelEnds);
  return { width, height: frame.height, start, anywhere, boxes: [...boxes.values()], arrows };
}
