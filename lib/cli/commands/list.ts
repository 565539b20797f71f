import type { ApplicationRecord, ListOptions } from '../../index';
import { wholeNumber } from '../arguments';
import type { Arguments, Command } from '../command';
import { Failure } from '../failure';
import { Filter, FILTER_FLAGS } from '../filter';
import { toJsonLine } from '../json';
import { Table } from '../table';
import { quote, showTime } from '../text';
import { ABOUT_WHERE, showIndexed } from '../where';

const DEFAULT_LIMIT = 100;
const HEADINGS = ['ID', 'TENANT', 'GRAPH', 'STATUS', 'LAST ACTION', 'ENTRIES', 'UPDATED'];

/** `stategate list STORE` */
export const list: Command = {
  name: 'list',
  summary: 'List applications and timelines, newest first',
  flags: {
    ...FILTER_FLAGS,
    'order-by': { value: 'KEY', help: 'order by this indexed key, the least first; needs --graph' },
    direction: { value: 'WAY', help: 'asc or desc (default: asc with --order-by, and otherwise desc)' },
    limit: { value: 'N', help: `at most this many (default: ${DEFAULT_LIMIT})` },
    all: { help: 'no limit' },
    json: { help: 'print one line of JSON for each' },
  },
  remarks: ABOUT_WHERE,
  prepare(args) {
    const filter = new Filter(args);
    const order = { orderBy: args.values['order-by'], direction: directionOf(args) };
    const limit = limitOf(args);
    // What was asked about is shown too.
    const showsError = args.values.error !== undefined;
    const headings = [...HEADINGS, ...filter.keys, ...(showsError ? ['ERROR'] : [])];
    const cellsOf = (record: ApplicationRecord): string[] => [
      ...rowOf(record),
      ...filter.keys.map((key) => showIndexed(record.indexed?.[key])),
      ...(showsError ? [record.failure?.error ?? '-'] : []),
    ];
    return async (opened, output) => {
      await filter.checkKeys(opened, output);
      const table = new Table();
      let found = 0;
      // One more tells whether the list is cut short.
      for await (const page of filter.pages(opened.gate, order, limit + 1)) {
        const items = page.slice(0, limit - found);
        const top = found === 0 && items.length > 0 ? [headings] : [];
        await output.lines(
          args.switches.has('json') ? items.map(jsonOf) : table.format([...top, ...items.map(cellsOf)]),
        );
        found += page.length;
      }
      if (found > limit) output.note(`There are more than these ${limit}. Pass --all, or a higher --limit.`);
      if (found === 0) output.note('No applications found.');
    };
  },
};

function directionOf({ values: { direction } }: Arguments): ListOptions['direction'] {
  if (direction === undefined || direction === 'asc' || direction === 'desc') return direction;
  throw new Failure('usage', `--direction must be asc or desc, not ${quote(direction)}.`);
}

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
