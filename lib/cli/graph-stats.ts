import type { Conclusion, Query, Stategate, Status } from '../index';

/** How the applications of one graph stand. `stats --json` prints it as it is. */
export interface GraphStats {
  /** Null for timelines. */
  readonly graph: string | null;
  total: number;
  readonly statuses: Record<Status, number>;
  readonly conclusions: Record<Conclusion, number>;
  /** Null for one tenant, since a store sums the backlog over all of them. */
  readonly backlog: { readonly count: number; readonly since: number | null } | null;
  readonly unfinished: { status: Status; action: string | null; count: number }[];
  /** An application that failed under stored format 1 has no `error` here. */
  readonly failures: { action: string | null; error: string | null; count: number }[];
}

/** Counts in three queries. The graphs are in the order of their names, and their groups have the largest first. */
export async function readStats(gate: Stategate, query: Query): Promise<GraphStats[]> {
  const counts = await gate.countBy(['graph', 'status', 'conclusion', 'action'], query);
  const failures = await gate.countBy(['graph', 'failure'], { ...query, status: 'failed' });
  const backlogs = query.tenant === undefined ? await gate.backlog() : undefined;
  const graphs = new Map<string | null, GraphStats>();
  for (const { value, count } of counts) {
    const [graph, status, conclusion, action] = value;
    const due = backlogs?.find((each) => each.graph === graph);
    const stats = graphs.get(graph) ?? {
      graph,
      total: 0,
      statuses: { ready: 0, waiting: 0, halted: 0, stuck: 0, failed: 0, done: 0 },
      conclusions: { completed: 0, cancelled: 0 },
      backlog: backlogs ? { count: due?.count ?? 0, since: due?.since ?? null } : null,
      unfinished: [],
      failures: [],
    };
    graphs.set(graph, stats);
    stats.total += count;
    stats.statuses[status] += count;
    if (conclusion === null) stats.unfinished.push({ status, action, count });
    else stats.conclusions[conclusion] += count;
  }
  for (const { value, count } of failures) {
    const [graph, failure] = value;
    graphs
      .get(graph)
      ?.failures.push({ action: failure?.action ?? null, error: failure?.error ?? null, count });
  }
  return [...graphs.values()].sort((a, b) => ((a.graph ?? '') < (b.graph ?? '') ? -1 : 1));
}
