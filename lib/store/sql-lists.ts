// The list queries of the SQLite and PostgreSQL stores. Users' text is only ever a parameter.
import { applicationColumns, applicationOf, type Row, UNEXAMINED } from './sql';
import {
  HAS_TENANT,
  LIST_INDEXES,
  type ListIndex,
  OPAQUE_DUE_KEY,
  PENDING_INDEX,
  PLAIN_DUE_KEY,
} from './sql-indexes';
import type { ApplicationRecord, DueQuery, ListQuery, Page } from './state-store';

/** What differs between the two. */
export interface Dialect {
  readonly applications: string;
  readonly messages: string;
  readonly indexed: string;
  /** Writes the placeholder for a parameter, counted from 1. */
  placeholder(position: number): string;
  /** The function that finds text within text. */
  readonly find: string;
  /** An expression for the store's time. */
  readonly now: string;
  /** The format of the tables, which may be an older one in a store that is only read. */
  readonly format: number;
  /** Whether a query can name its index. Otherwise it asks for an order that only that index has. */
  readonly namesIndexes: boolean;
}

/** SQL with its parameters. */
export type Statement = [sql: string, values: unknown[]];

/** Writes a value's placeholder. Call it in the order that the statement names them. */
export type Bind = (value: unknown) => string;

/** Up to this many due applications are sorted for each page of a list. */
const MOST_SORTED = 1000;

/** For a list with `dueBy`: a query that gives a row if so many are due that {@link listStatement} must be told. */
export function backlogStatement({ dueBy, parent }: ListQuery, dialect: Dialect): Statement | undefined {
  if (dueBy === undefined || parent !== undefined || dialect.format === 1) return undefined;
  const due = `wake_at <= ${dialect.placeholder(1)} ORDER BY wake_at`;
  return [
    `SELECT 1 FROM ${tableOf(dialect, 'wake')} WHERE ${due} LIMIT 1 OFFSET ${MOST_SORTED}`,
    [Math.floor(dueBy)],
  ];
}

/** A query for one page and one row more, which tells whether another page follows. `more` are conditions on the row `a`. */
export function listStatement(
  query: ListQuery & { readonly limit: number; readonly direction?: 'asc' | 'desc' },
  dialect: Dialect,
  hasBacklog: boolean,
  more?: (bind: Bind) => string[],
): Statement {
  const values: unknown[] = [];
  const bind: Bind = (value) => dialect.placeholder(values.push(value));
  const { parent, dueBy, cursor, direction = 'desc' } = query;
  const index = dueBy === undefined ? listIndexFor(query) : hasBacklog ? PENDING_INDEX : undefined;
  const offset = dialect.namesIndexes || dialect.format === 1 ? undefined : index?.offset;
  // No index has the order `+ 0`, so the few that are due are found by their `wake_at`, and then sorted.
  const isSorted = dueBy !== undefined && !hasBacklog;
  const order = isSorted || offset !== undefined ? `serial + ${offset ?? 0}` : 'serial';

  const conditions = [...listConditions(query, dialect, bind), ...(more?.(bind) ?? [])];
  if (index?.where === HAS_TENANT) conditions.push(HAS_TENANT);
  if (cursor !== undefined)
    conditions.push(`${order} ${direction === 'asc' ? '>' : '<'} ${bind(Number(cursor) + (offset ?? 0))}`);
  const where = conditions.length === 0 ? '' : `WHERE ${conditions.join(' AND ')}`;
  const table = tableOf(dialect, isSorted ? (parent === undefined ? 'wake' : 'child_wake') : index?.name);
  return [
    `SELECT ${applicationColumns(dialect.format)} FROM ${table} ${where} ORDER BY ${order} ${direction} ${limitOf(dialect, bind(query.limit + 1))}`,
    values,
  ];
}

/** The conditions of a list on the row `a`. */
export function listConditions(query: ListQuery, dialect: Dialect, bind: Bind): string[] {
  const { idContains, dueBy } = query;
  const conditions = equalitiesOf(query).map(([column, value]) => `a.${column} = ${bind(value)}`);
  if (idContains) conditions.push(`${dialect.find}(id, ${bind(idContains)}) > 0`);
  if (dueBy !== undefined) conditions.push(`wake_at <= ${bind(Math.floor(dueBy))} AND ${isFree(dialect)}`);
  return conditions;
}

/** The columns that a list filters on, with their values. */
export function equalitiesOf({ tenant, graph, status, parent, forkedFrom }: ListQuery): [string, unknown][] {
  return Object.entries({ tenant, graph, status, parent, forked_from: forkedFrom }).filter(
    ([, value]) => value !== undefined,
  );
}

/** The index that a list without `dueBy` reads. */
export function listIndexFor(query: ListQuery): ListIndex | undefined {
  const equal = equalitiesOf(query);
  return LIST_INDEXES.find(
    ({ columns, where }) =>
      columns.every((column) => equal.some(([name]) => name === column)) &&
      (where !== HAS_TENANT || query.tenant !== ''),
  );
}

/** Turns the rows of {@link listStatement} into a page. */
export function pageOf(rows: readonly Row[], limit: number): Page<ApplicationRecord> {
  return cutPage(rows, limit, ({ serial }) => String(serial));
}

/** A query for the rows that one page of `listDue`, and one row more, is among. */
export function dueStatement({ graph, after, dueBy, limit, cursor }: DueQuery, dialect: Dialect): Statement {
  const values: unknown[] = [];
  const bind = (value: unknown): string => dialect.placeholder(values.push(value));
  const { key, where } = dialect.namesIndexes || dialect.format === 1 ? PLAIN_DUE_KEY : OPAQUE_DUE_KEY;
  const select = (range: () => string): string =>
    `SELECT ${applicationColumns(dialect.format)} FROM ${tableOf(dialect, 'due')}
     WHERE graph = ${bind(graph)} AND ${where} AND ${key} <= ${bind(Math.floor(dueBy))} AND ${range()} AND ${isFree(dialect)}
     ORDER BY ${key}, serial ${limitOf(dialect, bind(limit + 1))}`;
  const [wakeAt, serial] = cursor?.split(' ').map(Number) ?? [];
  // Two ranges, since for `(wake_at, serial) > (?, ?)` SQLite walks all the rows that have this `wake_at`.
  const parts =
    cursor === undefined
      ? [select(() => (after === undefined ? 'TRUE' : `${key} > ${bind(Math.floor(after))}`))]
      : [
          select(() => `${key} = ${bind(wakeAt)} AND serial > ${bind(serial)}`),
          select(() => `${key} > ${bind(wakeAt)}`),
        ];
  const includesNow = dueBy >= 0 && (wakeAt === undefined ? (after ?? -1) < 0 : wakeAt <= 0);
  if (includesNow && dialect.format > 1) {
    const { applications, messages, now, namesIndexes } = dialect;
    const written = `SELECT DISTINCT application FROM ${messages} m ${namesIndexes ? 'INDEXED BY stategate_messages_due' : ''}
      WHERE graph = ${bind(graph)} AND ${UNEXAMINED} AND application > ${bind(wakeAt === 0 ? serial : 0)}
        AND (SELECT lease_ends_at FROM ${applications} WHERE serial = m.application) <= ${now}
      ORDER BY application ${limitOf(dialect, bind(limit + 1))}`;
    // As an array, it leaves PostgreSQL no choice but to look each one up.
    const among = namesIndexes ? `IN (${written})` : `= ANY (ARRAY(${written}))`;
    parts.push(
      `SELECT ${applicationColumns(dialect.format, '0 AS wake_at')} FROM ${applications} WHERE serial ${among}`,
    );
  }
  if (parts.length === 1) return [parts[0]!, values];
  return [parts.map((part, index) => `SELECT * FROM (${part}) part${index}`).join(' UNION ALL '), values];
}

/** Turns the rows of {@link dueStatement} into a page. */
export function duePageOf(rows: readonly Row[], limit: number): Page<ApplicationRecord> {
  const placeOf = ({ wake_at, serial }: Row): string => `${String(wake_at)} ${String(serial)}`;
  // One that is due at once, and has a message too, comes from two parts.
  const distinct = [...new Map(rows.map((row) => [placeOf(row), row])).values()];
  distinct.sort((a, b) => Number(a.wake_at) - Number(b.wake_at) || Number(a.serial) - Number(b.serial));
  return cutPage(distinct, limit, placeOf);
}

function cutPage(
  rows: readonly Row[],
  limit: number,
  cursorAt: (row: Row) => string,
): Page<ApplicationRecord> {
  const page = rows.slice(0, limit);
  return { items: page.map(applicationOf), cursor: rows.length > limit ? cursorAt(page.at(-1)!) : null };
}

/** The table of applications as `a`, with the index to read if a query can name that. */
export function tableOf({ applications, namesIndexes, format }: Dialect, index: string | undefined): string {
  const isNamed = namesIndexes && format > 1 && index !== undefined;
  return isNamed ? `${applications} a INDEXED BY stategate_by_${index}` : `${applications} a`;
}

/** PostgreSQL would read and sort all matches whenever it expects fewer than a limit that it can see. */
export function limitOf({ namesIndexes }: Dialect, placeholder: string): string {
  return namesIndexes ? `LIMIT ${placeholder}` : `LIMIT (SELECT ${placeholder}::bigint)`;
}

/** Matches an application that nobody holds. */
export function isFree({ format, now }: Dialect): string {
  return `${format === 1 ? 'leased_until' : 'lease_ends_at'} <= ${now}`;
}
