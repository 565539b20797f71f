import type { ApplicationRecord, ListQuery, Status } from '../../index';
import { wholeNumber } from '../arguments';
import type { Arguments, Command } from '../command';
import { Failure } from '../failure';
import { toJsonLine } from '../json';
import { pagesOf } from '../pages';
import { Table } from '../table';
import { showTime } from '../text';

const DEFAULT_LIMIT = 100;
const HEADINGS = ['ID', 'TENANT', 'GRAPH', 'STATUS', 'LAST ACTION', 'ENTRIES', 'UPDATED'];

/** `stategate list STORE` */
export const list: Command = {
  name: 'list',
  summary: 'List applications and timelines, newest first',
  flags: {
    graph: { value: 'NAME', help: 'only those of this graph' },
    status: { value: 'STATUS', help: 'only those that are ready, halted, waiting, done, stuck or failed' },
    tenant: { value: 'NAME', help: 'only those of this tenant (default: every tenant)' },
    search: { value: 'TEXT', help: 'only those whose id contains this text, in the same case' },
    limit: { value: 'N', help: `at most this many (default: ${DEFAULT_LIMIT})` },
    all: { help: 'no limit' },
    json: { help: 'print one line of JSON for each' },
  },
  prepare(args) {
    const { graph, status, tenant, search } = args.values;
    // The gate refuses a status that does not exist.
    const query: ListQuery = { graph, status: status as Status | undefined, tenant, idContains: search };
    const limit = limitOf(args);
    return async ({ gate }, output) => {
      const table = new Table();
      let shown = 0;
      let more = false;
      for await (const { items, cursor } of pagesOf((page) => gate.list({ ...query, ...page }), limit)) {
        const headings = shown === 0 && items.length > 0 ? [HEADINGS] : [];
        await output.lines(
          args.switches.has('json') ? items.map(jsonOf) : table.format([...headings, ...items.map(rowOf)]),
        );
        shown += items.length;
        more = cursor !== null;
      }
      if (more) output.note(`There are more than these ${shown}. Pass --all, or a higher --limit.`);
      if (shown === 0) output.note('No applications found.');
    };
  },
};

function limitOf({ values, switches }: Arguments): number {
  if (values.limit === undefined) return switches.has('all') ? Infinity : DEFAULT_LIMIT;
  if (switches.has('all')) throw new Failure('usage', 'Give --limit or --all, not both.');
  return wholeNumber('limit', values.limit, 1);
}

function rowOf({
  id,
  tenant,
  graph,
  status,
  conclusion,
  action,
  sequence,
  updatedAt,
}: ApplicationRecord): string[] {
  return [
    id,
    tenant || '-',
    graph ?? '(timeline)',
    conclusion === 'cancelled' ? `${status} (cancelled)` : status,
    action ?? '-',
    String(sequence),
    showTime(updatedAt),
  ];
}

/** Leaves out the store's own bookkeeping, which scripts should not come to rely on. */
function jsonOf({ nonce, descriptionHash, ...record }: ApplicationRecord): string {
  return toJsonLine(record);
}
