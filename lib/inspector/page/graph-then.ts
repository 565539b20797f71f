import type { GraphData, StepDetail, StepSummary } from '../protocol';
import { useResource } from './resource';
import { address } from './route';

/** The graph that a step ran on, or the nearest that can be found. `oldVersion` is present if the graph has changed since. */
export function useGraphThen(
  now: GraphData | undefined,
  steps: readonly StepSummary[],
  step: StepDetail | undefined,
): { graph: GraphData | undefined; oldVersion: number | undefined; settled: boolean } {
  const { sequence = Infinity, version } = step ?? {};
  const hash = steps.find((later) => later.sequence > sequence && later.describedBefore)?.describedBefore;
  const recorded = useResource<GraphData>(hash && address('api/graph', { hash }));
  const known = recorded.data ?? now;
  // Format 1 did not record a change of description, so another application must have kept that version.
  const isOlder = recorded.settled && known !== undefined && version !== undefined && version < known.version;
  const found = useResource<GraphData | null>(
    isOlder ? address('api/graph-version', { graph: known.name, version }) : undefined,
  );
  const settled = recorded.settled && found.settled;
  return {
    graph: found.data ?? known,
    oldVersion: settled && (isOlder || recorded.data) ? version : undefined,
    settled,
  };
}
