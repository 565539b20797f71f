import type { ComponentChildren, VNode } from 'preact';
import type { Drawing } from './graph-layout';
import { ANYWHERE, type Trail } from './trail';

interface Props {
  readonly drawing: Drawing;
  readonly trail?: Trail;
  readonly chosen?: string | undefined;
  /** The actions. */
  readonly children: ComponentChildren;
  /** The least and the most that the drawing is scaled by. It scrolls instead of shrinking further. */
  readonly scale: readonly [least: number, most: number];
}

/** A graph as SVG, with all but its actions. */
export function GraphFrame({ drawing, trail, chosen, scale: [least, most], children }: Props): VNode {
  const { width, height, start, anywhere } = drawing;
  const arrows = drawing.arrows
    .map((arrow) => {
      const times = trail?.links.get(arrow.link.key) ?? 0;
      const text = [arrow.label, times > 1 && `×${times.toLocaleString()}`].filter(Boolean).join(' ');
      const look = times > 0 ? 'taken' : arrow.link.from === chosen ? 'exit' : 'untaken';
      return { ...arrow, text, look };
    })
    .sort((a, b) => Number(a.look === 'taken') - Number(b.look === 'taken'));

  return (
    <svg
      viewBox={`0 0 ${width} ${height}`}
      style={{
        maxWidth: `${width * most}px`,
        minWidth: `${width * least}px`,
        minHeight: `${height * least}px`,
      }}
    >
      {['taken', 'exit', 'untaken'].map((look) => (
        <marker
          key={look}
          id={look}
          class={look}
          markerUnits="userSpaceOnUse"
          markerWidth="9"
          markerHeight="8"
          refX="8"
          refY="4"
          orient="auto"
        >
          <path d="M0,0L9,4L0,8z" />
        </marker>
      ))}
      {arrows.map(({ link, path, look }) => (
        <path
          key={link.key}
          class={`link ${look}`}
          data-kind={link.kind}
          data-soft={link.soft}
          data-latest={link.key === trail?.latest}
          d={path}
          marker-end={`url(#${look})`}
        >
          <title>{`${link.from === ANYWHERE ? 'anywhere' : (link.from ?? 'start')} → ${link.to} ${link.label}`}</title>
        </path>
      ))}
      {arrows.map(
        ({ link, text, labelAt, look }) =>
          text && (
            <text key={link.key} class={`condition ${look}`} x={labelAt.x} y={labelAt.y}>
              <title>{link.label}</title>
              {text}
            </text>
          ),
      )}
      <circle class="start" cx={start.x} cy={start.y} r="6" aria-current={trail?.position === null} />
      {anywhere && (
        <g class="anywhere" transform={`translate(${anywhere.x},${anywhere.y})`}>
          <rect
            x={-anywhere.width / 2}
            y={-anywhere.height / 2}
            width={anywhere.width}
            height={anywhere.height}
            rx={anywhere.height / 2}
          />
          <text>anywhere</text>
        </g>
      )}
      {children}
    </svg>
  );
}
