import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { StepSummary } from '../protocol';
import { formatDuration } from './format';
import { Badge } from './notices';

/** Rows have one height, in pixels, so that only those in view need to exist. */
const ROW = 48;
const SPARE_ROWS = 8;

interface Props {
  readonly steps: readonly StepSummary[];
  readonly selected: number;
  readonly following: boolean;
  /** Without a step, follows the latest. */
  readonly select: (sequence?: number) => void;
}

/** Every step, oldest first. */
export function StepList({ steps, selected, following, select }: Props): VNode {
  const scroller = useRef<HTMLDivElement>(null);
  const [scrolled, setScrolled] = useState(0);
  const index = steps.findIndex(({ sequence }) => sequence === selected);

  useLayoutEffect(() => {
    if (index < 0) return;
    const box = scroller.current!;
    box.scrollTop = Math.min(
      Math.max(box.scrollTop, (index + 2) * ROW - box.clientHeight),
      (index - 1) * ROW,
    );
    setScrolled(box.scrollTop);
  }, [index]);

  const first = Math.max(Math.floor(scrolled / ROW) - SPARE_ROWS, 0);
  const visible = steps.slice(first, first + Math.ceil(innerHeight / ROW) + 2 * SPARE_ROWS);
  return (
    <section class="panel steps">
      <header>
        <h2>Steps</h2>
        <button aria-pressed={following} onClick={() => select(following ? selected : undefined)}>
          Follow latest
        </button>
      </header>
      <div
        class="scroller"
        ref={scroller}
        role="listbox"
        aria-label="Steps"
        aria-activedescendant={`step-${selected}`}
        tabIndex={0}
        onScroll={(event) => setScrolled(event.currentTarget.scrollTop)}
      >
        <div style={{ height: `${steps.length * ROW}px`, paddingTop: `${first * ROW}px` }}>
          {visible.map((step, offset) => (
            <div
              key={step.sequence}
              id={`step-${step.sequence}`}
              class="step"
              style={{ height: `${ROW}px` }}
              role="option"
              aria-selected={step.sequence === selected}
              aria-posinset={first + offset + 1}
              aria-setsize={steps.length}
              onClick={() => select(step.sequence)}
            >
              <Row step={step} />
            </div>
          ))}
        </div>
      </div>
      <footer class="hint">
        <kbd>↑</kbd> <kbd>↓</kbd> step <kbd>Home</kbd> first <kbd>End</kbd> latest
      </footer>
    </section>
  );
}

function Row({ step: { sequence, kind, action, note, attempts, duration } }: { step: StepSummary }): VNode {
  const start = sequence === 0 ? 'First state' : 'Earlier steps were pruned';
  return (
    <>
      <span class="sequence">{sequence}</span>
      <span class="what">
        <span class="line">
          {kind === 'start' ? (
            <span class="muted">{start}</span>
          ) : (
            action && <strong title={action}>{action}</strong>
          )}
          {kind !== 'step' && kind !== 'start' && <Badge of={kind} />}
          {attempts && (
            <span class="badge" data-tone="retried">
              {attempts} tries
            </span>
          )}
        </span>
        {note && <small>{note}</small>}
      </span>
      {duration !== undefined && <small>{formatDuration(duration)}</small>}
    </>
  );
}
