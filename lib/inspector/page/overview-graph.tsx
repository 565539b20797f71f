import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { GraphCensus, GraphData, Place } from '../protocol';
import { GraphFrame } from './graph-frame';
import { layOut } from './graph-layout';
import { isDense, linksOf, shortestWays } from './graph-links';
import { isConclusion, standingLink, STANDINGS } from './standings';

const LINE = 18;

const wordsOf = ({ count, standing }: Place): string => `${count.toLocaleString()} ${standing}`;

/** A graph with how many applications stand at each action. Each number leads to its list. */
export function OverviewGraph({ census, graph }: { census: GraphCensus; graph: GraphData }): VNode {
  const places = census.places.toSorted(
    (a, b) => STANDINGS.indexOf(a.standing) - STANDINGS.indexOf(b.standing),
  );
  const at = (name: string | null): Place[] => places.filter(({ action }) => action === name);
  const link = ({ standing, action }: Place): string => standingLink(census.name, standing, action);
  const dense = isDense(graph);
  // Every digit counts as a zero, so that the drawing holds still while the numbers change.
  const shapeOf = (name: string): string[] => at(name).map((place) => wordsOf(place).replace(/\d/g, '0'));
  const drawing = useMemo(
    () =>
      layOut(dense ? shortestWays(graph) : { actions: graph.actions, placed: linksOf(graph), arcs: [] }, {
        linesOf: ({ name }) => shapeOf(name),
        lineFont: '600 12px',
        lineHeight: LINE,
        sideways: dense,
      }),
    [graph, JSON.stringify(graph.actions.map(({ name }) => shapeOf(name)))],
  );
  const undrawn = places.filter(({ action }) => !graph.actions.some(({ name }) => name === action));

  const canvas = useRef<HTMLDivElement>(null);
  // A drawing that is wider than its panel opens at its start.
  useLayoutEffect(() => {
    const box = canvas.current!;
    box.scrollLeft = (drawing.start.x / drawing.width) * box.scrollWidth - box.clientWidth / 2;
  }, [graph]);

  return (
    <>
      {undrawn.length > 0 && (
        <div class="undrawn">
          {undrawn.map((place) => (
            <span key={link(place)}>
              <a href={link(place)} data-tone={place.standing}>
                {wordsOf(place)}
              </a>{' '}
              {place.action === null
                ? 'at the start'
                : `at ${place.action}, which version ${graph.version} lacks`}
            </span>
          ))}
        </div>
      )}
      <div class="scroller canvas" ref={canvas}>
        <GraphFrame drawing={drawing} scale={[0.75, 1]}>
          {drawing.boxes.map(({ action: { name }, title, x, y, width, height }) => (
            <g
              key={name}
              class="place"
              transform={`translate(${x},${y - height / 2})`}
              role="group"
              aria-label={name}
              data-holds={
                at(name).some(({ standing }) => !isConclusion(standing))
                  ? 'open'
                  : at(name).length > 0
                    ? 'done'
                    : 'none'
              }
            >
              <rect x={-width / 2} width={width} height={height} rx="8" />
              <text class="name" y="17">
                {title}
              </text>
              {at(name).map((place, index) => (
                <a key={place.standing} href={link(place)} data-tone={place.standing}>
                  <text y={36 + index * LINE}>{wordsOf(place)}</text>
                </a>
              ))}
            </g>
          ))}
        </GraphFrame>
      </div>
      <footer class="hint">
        Each application is counted at the last action that it completed.
        {dense &&
          ` Of ${graph.transitions.length} transitions, only the shortest way to each action is drawn.`}
      </footer>
    </>
  );
}
