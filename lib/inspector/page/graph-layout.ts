import { graphlib, layout } from '@dagrejs/dagre';
import type { ActionShape } from '../protocol';
import { clip } from './format';
import type { Link } from './graph-links';

/** A place in the drawing. */
export type Point = { x: number; y: number };

/** An action, placed by its centre. */
export interface Box extends Point {
  readonly action: ActionShape;
  readonly title: string;
  /** The input type and the filter chain. */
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
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
}

/** The height of each line below an action's name. */
export const LINE = 15;
const MOST_LINES = 4;
const LOOP = 26;

const ruler = document.createElement('canvas').getContext('2d')!;

function widthOf(text: string, font: string): number {
  ruler.font = `${font} ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

function boxOf(action: ActionShape): Box {
  const chain = [
    ...(action.input === null ? [] : [action.input]),
    ...action.filters.map((filter) => `→ ${filter}`),
    ...action.children.map((graph) => `runs ${graph}`),
  ].map((line) => clip(line, 30));
  const lines =
    chain.length > MOST_LINES
      ? [...chain.slice(0, MOST_LINES - 1), `and ${chain.length - MOST_LINES + 1} more`]
      : chain;
  const title = clip(action.name, 40);
  const width = Math.max(60, widthOf(title, '600 13px'), ...lines.map((line) => widthOf(line, '11px'))) + 28;
  return { action, title, lines, width, height: 34 + lines.length * LINE, x: 0, y: 0 };
}

/** A curve that rounds off each bend. */
function curve(points: readonly Point[]): string {
  const bends = points.slice(1, -1).map(({ x, y }, index) => {
    const next = points[index + 2]!;
    const end = index === points.length - 3 ? next : { x: (x + next.x) / 2, y: (y + next.y) / 2 };
    return `Q${x},${y} ${end.x},${end.y}`;
  });
  return `M${points[0]!.x},${points[0]!.y}${bends.join('')}`;
}

/** Lays out actions and links with dagre. Labels that only say `on request` are left to the line's style if `terse`. */
export function layOut(actions: readonly ActionShape[], links: readonly Link[], terse: boolean): Drawing {
  const graph = new graphlib.Graph({ multigraph: true });
  const frame = { nodesep: 28, edgesep: 14, ranksep: 34, marginx: 36, marginy: 20, width: 0, height: 0 };
  graph.setGraph(frame);
  // Stored names are kept out of dagre, which uses ids as the keys of plain objects.
  const ids = new Map<string | null, string>(actions.map(({ name }, index) => [name, `n${index}`]));
  ids.set(null, 'start');
  const start = { width: 12, height: 12, x: 0, y: 0 };
  const boxes = actions.map(boxOf);
  graph.setNode('start', start);
  for (const box of boxes) graph.setNode(ids.get(box.action.name)!, box);

  const edges = links.map((link, index) => {
    const label = terse && link.label === 'on request' ? '' : clip(link.label, 36);
    const size = { width: label ? widthOf(label, '11px') + 8 : 0, height: label ? LINE : 0 };
    const edge = { ...size, labelpos: 'c' as const, points: [] as Point[], x: 0, y: 0 };
    graph.setEdge(ids.get(link.from)!, ids.get(link.to)!, edge, `e${index}`);
    return { link, label, edge };
  });
  layout(graph as Parameters<typeof layout>[0]);

  let { width } = frame;
  const arrows = edges.map(({ link, label, edge }): Arrow => {
    if (link.from !== link.to)
      return {
        link,
        label,
        path: curve(edge.points),
        labelAt: label ? edge : edge.points[edge.points.length >> 1]!,
      };
    // dagre keeps room beside an action for its loop, but draws it with corners.
    const box = boxes.find(({ action }) => action.name === link.to)!;
    const [x, y] = [box.x + box.width / 2, box.y];
    const path = `M${x},${y - 8}C${x + LOOP},${y - 22} ${x + LOOP},${y + 22} ${x},${y + 8}`;
    width = Math.max(width, x + LOOP + edge.width + 50);
    return { link, label, path, labelAt: { x: x + LOOP + edge.width / 2 + 14, y } };
  });
  return { width, height: frame.height, start, boxes, arrows };
}
