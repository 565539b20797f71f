import type { VNode } from 'preact';
import { GraphFrame } from './graph-frame';
import { type Drawing, LINE } from './graph-layout';
import type { Trail } from './trail';

/** Text is hard to read below this scale. */
const SMALLEST_SCALE = 0.85;

interface Props {
  readonly drawing: Drawing;
  readonly trail: Trail;
  readonly chosen: string | undefined;
  readonly choose: (action: string) => void;
  /** Shrinks the drawing as far as it takes to fit. */
  readonly fit: boolean;
}

/** A graph as SVG, with the path taken and the position. */
export function GraphDrawing({ drawing, trail, chosen, choose, fit }: Props): VNode {
  return (
    <GraphFrame {...{ drawing, trail, chosen }} scale={[fit ? 0 : SMALLEST_SCALE, 1.15]}>
      {drawing.boxes.map(({ action: { name }, title, lines, x, y, width, height }) => (
        <g
          key={name}
          class="action"
          transform={`translate(${x},${y - height / 2})`}
          role="button"
          tabindex={0}
          aria-label={name}
          aria-pressed={name === chosen}
          aria-current={name === trail.position}
          data-visited={trail.visited.has(name)}
          data-failed={trail.failed.has(name)}
          onClick={() => choose(name)}
          onKeyDown={({ key }) => (key === 'Enter' || key === ' ') && choose(name)}
        >
          <rect x={-width / 2} width={width} height={height} rx="8" />
          <text class="name" y="17">
            {title}
          </text>
          {lines.map((line, index) => (
            <text key={index} class="chain" y={34 + index * LINE}>
              {line}
            </text>
          ))}
        </g>
      ))}
    </GraphFrame>
  );
}
