import type { Command } from '../command';
import { STATUSES } from '../filter';
import { type GraphStats, readStats } from '../graph-stats';
import { toJsonLine } from '../json';
import { noSuchGraph } from '../stored-graph';
import { Table } from '../table';
import { showAge } from '../text';

const FAILURES_SHOWN = 20;

/** `stategate stats STORE` */
export const stats: Command = {
  name: 'stats',
  summary: "Count each graph's applications, its backlog and its failures",
  flags: {
    graph: { value: 'NAME', help: 'only this graph' },
    tenant: { value: 'NAME', help: 'only this tenant, and then without the backlog (default: every tenant)' },
    json: { help: 'print one line of JSON for each graph' },
  },
  prepare({ values: { graph, tenant }, switches }) {
    return async ({ gate }, output) => {
      if (graph !== undefined && (await gate.list({ graph, limit: 1 })).items.length === 0)
        throw await noSuchGraph(gate, graph);
      const graphs = await readStats(gate, { graph, tenant });
      if (graphs.length === 0) return output.note('No applications found.');
      if (switches.has('json')) return output.lines(graphs.map(toJsonLine));
      const failures = failureRows(graphs);
      await output.lines([
        ...countLines(graphs),
        ...section(['GRAPH', 'STATUS', 'LAST ACTION', 'COUNT'], unfinishedRows(graphs)),
        ...section(['GRAPH', 'FAILED IN', 'COUNT', 'ERROR'], failures.slice(0, FAILURES_SHOWN)),
      ]);
      if (failures.length > FAILURES_SHOWN)
        output.note(
          `These are the ${FAILURES_SHOWN} commonest of ${failures.length} failures. --json has them all.`,
        );
    };
  },
};

function countLines(graphs: readonly GraphStats[]): string[] {
  const columns = ['graph', 'total', ...STATUSES, 'cancelled', 'due', 'oldest due'];
  return new Table().format([
    columns.map((name) => name.toUpperCase()),
    ...graphs.map(({ graph, total, statuses, conclusions, backlog }) => [
      graph ?? '(timeline)',
      ...[total, ...STATUSES.map((status) => statuses[status]), conclusions.cancelled].map(String),
      String(backlog?.count ?? '-'),
      typeof backlog?.since === 'number' ? showAge(Date.now() - backlog.since) : '-',
    ]),
  ]);
}

function unfinishedRows(graphs: readonly GraphStats[]): string[][] {
  return graphs.flatMap(({ graph, unfinished }) =>
    graph === null
      ? []
      : unfinished.map(({ status, action, count }) => [graph, status, action ?? '-', String(count)]),
  );
}

function failureRows(graphs: readonly GraphStats[]): string[][] {
  return graphs
    .flatMap(({ graph, failures }) => failures.map((failure) => ({ graph, ...failure })))
    .sort((a, b) => b.count - a.count)
    .map(({ graph, action, error, count }) => [
      graph ?? '-',
      action ?? '-',
      String(count),
      error ?? '(see its history)',
    ]);
}

function section(headings: string[], rows: string[][]): string[] {
  return rows.length === 0 ? [] : ['', ...new Table().format([headings, ...rows])];
}
