// Counts on SQLite or PostgreSQL. The database groups as its indexes are ordered, and the groups are then added up here.
import { indexedOf, valueOf } from '../records/term';
import { conclusionOf, type Failure, type Status } from '../records/progress';
import { Tally } from './comparisons';
import type { Backlog, Count, Grouping, GroupValue, StoreFilter } from './queries';
import { type Row, UNEXAMINED } from './sql';
import {
  bySize,
  type Dialogue,
  FEW,
  joiningApplication,
  keyConditions,
  progressConditions,
  readingOnly,
  sourcesOf,
  statement,
  termRange,
  withImpliedStatus,
} from './sql-filters';
import { SUMMARY_COLUMNS } from './sql-indexes';
import { type Bind, type Dialect, isFree, listConditions, type Statement, tableOf } from './sql-lists';

/** See `StateStore.countWhere`. */
export function* countGroups(
  asked: StoreFilter,
  by: readonly Grouping[],
  dialect: Dialect,
): Dialogue<Count<readonly GroupValue[]>[]> {
  const filter = withImpliedStatus(asked, dialect);
  const keys = by.flatMap((grouping) => (typeof grouping === 'string' ? [] : grouping.indexed));
  if (filter === undefined || (keys.length > 0 && dialect.format === 1)) return [];
  const rows = yield isSummary(filter, by, dialect)
    ? summary(filter, dialect)
    : yield* grouping(filter, by, keys, dialect);
  const tally = new Tally();
  for (const row of rows) {
    const values: (GroupValue | undefined)[] = [];
    for (const [index, each] of by.entries())
      values.push(yield* valueIn(row, each, row[`g${index}`], dialect));
    if (!values.includes(undefined)) tally.add(values as GroupValue[], Number(row.count));
  }
  return tally.counts;
}

/** See `StateStore.readBacklog`. */
export function* sumBacklog(dueBy: number, dialect: Dialect): Dialogue<Backlog[]> {
  const { applications, messages, format } = dialect;
  const rows = yield statement(dialect, (bind) => {
    const timed = `SELECT graph, serial, CASE WHEN wake_at = 0 THEN updated_at ELSE wake_at END AS since
      FROM ${tableOf(dialect, 'wake')} WHERE wake_at <= ${bind(Math.floor(dueBy))} AND ${isFree(dialect)}`;
    const written = `SELECT graph, application, sent_at FROM ${messages} m WHERE ${UNEXAMINED}
      AND (SELECT 1 FROM ${applications} WHERE serial = m.application AND ${isFree(dialect)}) IS NOT NULL`;
    return `SELECT graph, count(DISTINCT serial) AS count, min(since) AS since
      FROM (${format === 1 ? timed : `${timed} UNION ALL ${written}`}) due GROUP BY graph`;
  });
  return rows.map((row) => ({
    graph: row.graph as string,
    count: Number(row.count),
    since: Number(row.since),
  }));
}

/** Whether the index of {@link SUMMARY_COLUMNS} has all that is asked, so that no row but a running one need be read. */
function isSummary(filter: StoreFilter, by: readonly Grouping[], { format }: Dialect): boolean {
  const isPlain = usesOnly(filter, ['graph', 'status', 'conclusion', 'action']);
  return format > 1 && isPlain && by.every((each) => typeof each === 'string' && each !== 'failure');
}

function usesOnly(filter: StoreFilter, names: readonly string[]): boolean {
  return Object.entries(filter).every(([name, value]) => value === undefined || names.includes(name));
}

function summary(filter: StoreFilter, dialect: Dialect): Statement {
  const { action, graph } = filter;
  return statement(dialect, (bind) => {
    const part = (index: string, column: string, status: string): string => {
      const conditions = [
        ...listConditions(filter, dialect, bind),
        ...progressConditions({ ...filter, action: undefined }, dialect, bind),
        ...(action === undefined ? [] : [`${column} ${action === null ? 'IS NULL' : `= ${bind(action)}`}`]),
        status,
      ];
      const columns = SUMMARY_COLUMNS.replace('resting_action', column);
      return `SELECT ${columns}, count(*) AS count FROM ${tableOf(dialect, index)} WHERE ${conditions.join(' AND ')} GROUP BY ${columns}`;
    };
    const running = part(graph === undefined ? 'status' : 'graph_status', 'action', "status = 'ready'");
    return `${running} UNION ALL ${part('action', 'resting_action', "status <> 'ready'")}`;
  });
}

function* grouping(
  filter: StoreFilter,
  by: readonly Grouping[],
  keys: readonly string[],
  dialect: Dialect,
): Dialogue<Statement> {
  const sources = sourcesOf(filter, dialect);
  const [smallest] =
    sources.length === 1 && sources[0]!.key !== undefined ? [] : yield* bySize(sources, dialect);
  const source = smallest !== undefined && smallest.size < FEW ? smallest : undefined;
  const scanned = source === undefined ? (Object.keys(filter.where ?? {})[0] ?? keys[0]) : undefined;
  const named = by.filter((each) => typeof each === 'string');
  const needsRows = named.length > 0 || !usesOnly(filter, ['graph', 'where']);
  const serial = scanned === undefined ? 'a.serial' : 'found.application';
  const absent = dialect.format === 1 ? ['conclusion', 'failure'] : [];
  const columns = [
    ...new Set(named.flatMap((name) => (name === 'conclusion' ? ['status', name] : name))),
  ].filter((name) => !absent.includes(name));
  const ownConditions = (bind: Bind): string[] => [
    ...listConditions(filter, dialect, bind),
    ...progressConditions(filter, dialect, bind),
  ];
  const select = (termOf: (key: string) => string): string[] => [
    ...columns.map((name) => `a.${name}`),
    ...by.flatMap((each, index) => (typeof each === 'string' ? [] : `${termOf(each.indexed)} AS g${index}`)),
  ];
  const grouped = (groups: string[], from: string, conditions: string[]): string =>
    `SELECT ${[...groups, `count(*) AS count, min(${serial}) AS sample`].join(', ')} FROM ${from}
      WHERE ${conditions.join(' AND ') || 'TRUE'} ${groups.length === 0 ? '' : `GROUP BY ${groups.map((_, at) => at + 1).join(', ')}`}`;
  const isLookedUp = needsRows || new Set([...Object.keys(filter.where ?? {}), ...keys]).size > 1;
  // In the order of the tables, SQLite reads each of their pages once.
  const inOrder = dialect.namesIndexes && isLookedUp ? 'ORDER BY application LIMIT -1' : '';
  const range = (key: string, bind: Bind): string =>
    `(SELECT application, term FROM ${termRange(filter, key, dialect, bind)} ${inOrder})`;

  if (scanned !== undefined && !dialect.namesIndexes) {
    return statement(dialect, (bind) => {
      const others = [...new Set([...Object.keys(filter.where ?? {}), ...keys])].filter(
        (key) => key !== scanned,
      );
      const parts = others.map((key, at) => [`${range(key, bind)} k${at}`, `k${at}.application`]);
      if (needsRows)
        parts.push([
          `(SELECT * FROM ${dialect.applications} a WHERE ${ownConditions(bind).join(' AND ')}) a`,
          'a.serial',
        ]);
      // PostgreSQL can only hash or merge a full join. With stale statistics it would do any other in quadratic time.
      return grouped(
        select((key) => `${key === scanned ? 'found' : `k${others.indexOf(key)}`}.term`),
        [
          `${range(scanned, bind)} found`,
          ...parts.map(([table, column]) => `${table} ON ${column} = ${serial}`),
        ].join(' FULL JOIN '),
        parts.map(([, column]) => `coalesce(${column} = ${serial}, FALSE)`),
      );
    });
  }
  return statement(dialect, (bind) =>
    grouped(
      select((key) =>
        key === scanned
          ? 'found.term'
          : `(SELECT term FROM ${dialect.indexed} WHERE application = ${serial} AND key = ${bind(key)})`,
      ),
      scanned !== undefined
        ? `${range(scanned, bind)} found ${needsRows ? joiningApplication(dialect) : ''}`
        : source !== undefined
          ? readingOnly(source, dialect, bind)
          : `${dialect.applications} a`,
      [
        ...(scanned === undefined || needsRows ? ownConditions(bind) : []),
        ...keyConditions(filter, dialect, bind, serial, scanned ?? source?.key),
      ],
    ),
  );
}

function* valueIn(
  row: Row,
  grouping: Grouping,
  term: unknown,
  dialect: Dialect,
): Dialogue<GroupValue | undefined> {
  if (grouping === 'conclusion') return conclusionOf(row.status as Status, row.conclusion === 'cancelled');
  if (grouping === 'failure')
    return typeof row.failure === 'string' ? (JSON.parse(row.failure) as Failure) : null;
  if (typeof grouping === 'string') return row[grouping] as string | null;
  if (typeof term !== 'string') return undefined;
  const value = valueOf(term);
  if (value !== undefined) return value;
  // Only an application's own row has a long string whole.
  const [sample] = yield statement(
    dialect,
    (bind) => `SELECT indexed FROM ${dialect.applications} WHERE serial = ${bind(Number(row.sample))}`,
  );
  return typeof sample?.indexed === 'string' ? indexedOf(sample.indexed)[grouping.indexed] : undefined;
}
