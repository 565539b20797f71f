import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { GraphData, StepSummary } from '../protocol';
import { ActionCard } from './action-card';
import { GraphDrawing } from './graph-drawing';
import { layOut } from './graph-layout';
import { aroundPath, isDense, linksOf } from './graph-links';
import { useKeys } from './keys';
import { ANYWHERE, trailOf } from './trail';

interface Props {
  readonly graph: GraphData;
  readonly steps: readonly StepSummary[];
  readonly sequence: number;
  /** Present if the step ran on an earlier version of the graph than the application has now. */
  readonly oldVersion: number | undefined;
}

/** The graph as of a step. A dense one shows only the transitions taken and those of the chosen action. */
export function GraphPanel({ graph, steps, sequence, oldVersion }: Props): VNode {
  const [chosen, setChosen] = useState<string>();
  const [all, setAll] = useState(false);
  const [fit, setFit] = useState(false);
  const canvas = useRef<HTMLDivElement>(null);
  useKeys({ Escape: () => setChosen(undefined) });

  const dense = isDense(graph);
  const links = useMemo(() => linksOf(graph), [graph]);
  const known = useMemo(() => new Set(links.map(({ key }) => key)), [links]);
  const whole = useMemo(() => trailOf(steps, known), [steps, known]);
  const trail = useMemo(() => trailOf(steps, known, sequence), [steps, known, sequence]);
  // What is drawn depends on the whole journal, so that it holds still from one step to the next.
  const selection = useMemo(
    () =>
      dense
        ? aroundPath(
            graph,
            whole,
            ({ from }) => all || from === chosen || (from === ANYWHERE && chosen !== undefined),
          )
        : { actions: graph.actions, placed: links, arcs: [] },
    [graph, whole.links.size, whole.position, all, chosen],
  );
  const drawing = useMemo(() => layOut(selection), [selection]);
  const others = graph.actions.filter((action) => !selection.actions.includes(action));

  useLayoutEffect(() => {
    const box = canvas.current!;
    const current = box
      .querySelector(chosen === undefined ? '[aria-current=true]' : '[aria-pressed=true]')
      ?.getBoundingClientRect();
    if (current === undefined) return;
    // `scrollIntoView` would move the whole page too.
    const frame = box.getBoundingClientRect();
    if (current.top < frame.top || current.bottom > frame.bottom)
      box.scrollTop += current.top - frame.top - frame.height / 2;
    if (current.left < frame.left || current.right > frame.right)
      box.scrollLeft += current.left - frame.left - (frame.width - current.width) / 2;
  }, [trail.position, chosen]);

  const choose = (name: string): void => setChosen(name === chosen ? undefined : name);
  const action = graph.actions.find(({ name }) => name === chosen);
  return (
    <>
      <header>
        <h2>
          Graph {oldVersion === graph.version && <span class="muted">as it was in version {oldVersion}</span>}
        </h2>
        {dense && (
          <button aria-pressed={all} onClick={() => setAll(!all)}>
            All {graph.transitions.length} transitions
          </button>
        )}
        <button aria-pressed={fit} onClick={() => setFit(!fit)}>
          Fit
        </button>
      </header>
      {oldVersion !== undefined && oldVersion !== graph.version && (
        <p class="remark">
          This step ran on version {oldVersion} of the graph, which could not be found. This is version{' '}
          {graph.version}.
        </p>
      )}
      <div class="scroller canvas" ref={canvas}>
        <GraphDrawing {...{ drawing, trail, chosen, choose, fit }} />
      </div>
      {action && <ActionCard graph={graph} action={action} close={() => setChosen(undefined)} />}
      {!action && others.length > 0 && (
        <div class="others">
          <span class="muted">Not reached</span>
          {others.map(({ name }) => (
            <button key={name} onClick={() => choose(name)}>
              {name}
            </button>
          ))}
        </div>
      )}
      <footer class="hint legend">
        <span data-mark="position">position</span>
        <span data-mark="taken">taken</span>
        <span data-mark="automatic">automatic</span>
        <span data-mark="waits">request or timer</span>
        <span data-mark="error">on error</span>
        {links.some(({ soft }) => soft) && <span data-mark="soft">reminder</span>}
        {links.some(({ kind }) => kind === 'onCancel') && <span data-mark="cancel">on cancel</span>}
      </footer>
    </>
  );
}
