// A filter as SQL: its conditions, and the indexes that could find its matches. Users' keys and values are only ever parameters.
import { type TermTest, testsOf } from './comparisons';
import type { StoreFilter } from './queries';
import { failureJson, type Row } from './sql';
import { HAS_TENANT } from './sql-indexes';
import { type Bind, type Dialect, equalitiesOf, listIndexFor, type Statement, tableOf } from './sql-lists';

/** Statements that follow from each other's rows. Each store runs them in its own way. */
export type Dialogue<T> = Generator<Statement, T, Row[]>;

/** An index range that holds every match of a filter, and perhaps more. */
export interface Source {
  /** The indexed key whose comparison it is, if it is one. */
  readonly key?: string;
  /** An order that only its index has. Under a limit, PostgreSQL would otherwise hope to be lucky with a plain scan. */
  readonly order?: string;
  /** A query for its applications' `serial`. */
  select(bind: Bind): string;
}

/** A source with how many it holds, counted up to {@link FEW}. */
export interface Sized extends Source {
  readonly size: number;
}

/** Fewer than this are read whole and sorted. More are dense enough that a walk in order soon fills a page. */
export const FEW = 10_000;

/** Gives a statement with the values that `write` has bound. */
export function statement(dialect: Dialect, write: (bind: Bind) => string): Statement {
  const values: unknown[] = [];
  return [write((value) => dialect.placeholder(values.push(value))), values];
}

/** The filter with the status that its other fields imply, so that an index on that can be used. Undefined if nothing can match. */
export function withImpliedStatus<F extends StoreFilter>(filter: F, { format }: Dialect): F | undefined {
  const { status, conclusion, failure, where = {} } = filter;
  const statuses = new Set(
    [status, conclusion && 'done', failure && 'failed'].filter((each) => each !== undefined),
  );
  const isNew = failure !== undefined || conclusion === 'cancelled' || Object.keys(where).length > 0;
  return statuses.size > 1 || (format === 1 && isNew) ? undefined : { ...filter, status: [...statuses][0] };
}

/** The conditions on the row `a` that a filter has beyond a `ListQuery` and its `where`. */
export function progressConditions(
  { action, conclusion, failure }: StoreFilter,
  { format }: Dialect,
  bind: Bind,
): string[] {
  return [
    action !== undefined && (action === null ? 'a.action IS NULL' : `a.action = ${bind(action)}`),
    conclusion !== undefined &&
      format > 1 &&
      `a.conclusion IS ${conclusion === 'cancelled' ? 'NOT ' : ''}NULL`,
    failure !== undefined && `a.failure = ${bind(failureJson(failure))}`,
  ].filter((condition) => condition !== false);
}

/** The conditions of `where` on the application `serial`, but for the key that the query reads already. */
export function keyConditions(
  { where = {} }: StoreFilter,
  { indexed }: Dialect,
  bind: Bind,
  serial: string,
  except?: string,
): string[] {
  // As scalar subqueries, which no planner turns into a join of its own choosing.
  return Object.entries(where)
    .filter(([key]) => key !== except)
    .map(
      ([key, comparison]) =>
        `(SELECT 1 FROM ${indexed} WHERE application = ${serial} AND key = ${bind(key)} AND ${passing(testsOf(comparison), bind)}) IS NOT NULL`,
    );
}

/** The rows of one indexed key that pass its comparison, if it has one: `table WHERE conditions`. */
export function termRange(
  { graph, where = {} }: StoreFilter,
  key: string,
  dialect: Dialect,
  bind: Bind,
  tests?: TermTest[],
): string {
  const table = `${dialect.indexed} ${dialect.namesIndexes ? 'INDEXED BY stategate_indexed_by_term' : ''}`;
  const own = tests ?? (Object.hasOwn(where, key) ? testsOf(where[key]!) : []);
  return `${table} WHERE graph = ${bind(graph)} AND key = ${bind(key)} AND ${passing(own, bind)}`;
}

/** Every index range that could find a filter's matches, apart from that of its whole graph. */
export function sourcesOf(filter: StoreFilter, dialect: Dialect): Source[] {
  const { graph, status, action, conclusion, where = {} } = filter;
  const sources: Source[] = Object.keys(where).map((key) => ({
    key,
    order: 'term',
    select: (bind) => `SELECT application AS serial FROM ${termRange(filter, key, dialect, bind)}`,
  }));
  const from = (index: string, conditions: (bind: Bind) => string) => (bind: Bind) =>
    `SELECT serial FROM ${tableOf(dialect, index)} WHERE ${conditions(bind)}`;
  const index = listIndexFor(filter);
  if (index !== undefined && index.name !== 'graph') {
    const equal = equalitiesOf(filter).filter(([column]) => index.columns.includes(column));
    const partial = index.where === HAS_TENANT ? ` AND ${HAS_TENANT}` : '';
    sources.push({
      order: dialect.namesIndexes || dialect.format === 1 ? undefined : `serial + ${index.offset}`,
      select: from(
        index.name,
        (bind) => equal.map(([column, value]) => `${column} = ${bind(value)}`).join(' AND ') + partial,
      ),
    });
  }
  if (graph === undefined || dialect.format === 1) return sources;
  if (conclusion === 'cancelled')
    sources.push({ select: from('cancel', (bind) => `graph = ${bind(graph)} AND conclusion IS NOT NULL`) });
  if (action === undefined || status === 'ready') return sources;
  const is = (bind: Bind): string => (action === null ? 'IS NULL' : `= ${bind(action)}`);
  const resting = from(
    'action',
    (bind) =>
      `graph = ${bind(graph)} AND resting_action ${is(bind)} AND status ${status === undefined ? "<> 'ready'" : `= ${bind(status)}`}`,
  );
  const running = from(
    'graph_status',
    (bind) => `graph = ${bind(graph)} AND status = 'ready' AND action ${is(bind)}`,
  );
  return [
    ...sources,
    { select: status === undefined ? (bind) => `${resting(bind)} UNION ALL ${running(bind)}` : resting },
  ];
}

/**
 * Counts the sources, each up to {@link FEW}, and gives them the smallest first. Statistics would not do: SQLite has
 * none, and those of PostgreSQL mix all keys together.
 */
export function* bySize(sources: readonly Source[], dialect: Dialect): Dialogue<Sized[]> {
  const sized: Sized[] = [];
  let most = FEW;
  for (const source of sources) {
    const limit = most;
    const [row] = yield statement(
      dialect,
      (bind) =>
        `SELECT count(*) AS size FROM (${source.select(bind)} ${source.order ? `ORDER BY ${source.order}` : ''} LIMIT ${limit}) found`,
    );
    const size = Number(row!.size);
    sized.push({ ...source, size: size < limit ? size : FEW });
    most = Math.min(most, size);
    // Reading these costs no more than counting another.
    if (most < FEW / 5) break;
  }
  return sized.sort((a, b) => a.size - b.size);
}

/** The applications of a source as the row `a`, each looked up by its serial number. */
export function readingOnly(source: Source, dialect: Dialect, bind: Bind): string {
  const serials = source.select(bind);
  return dialect.namesIndexes
    ? `(SELECT serial AS application FROM (${serials})) found ${joiningApplication(dialect)}`
    : `(SELECT * FROM ${dialect.applications} WHERE serial = ANY (ARRAY(${serials})) OFFSET 0) a`;
}

/** Joins the application of the row `found`, which is read first, as `a`. With stale statistics, a free choice can be quadratic. */
export function joiningApplication({ applications, namesIndexes }: Dialect): string {
  return namesIndexes
    ? `CROSS JOIN ${applications} a NOT INDEXED ON a.serial = found.application`
    : `CROSS JOIN LATERAL (SELECT * FROM ${applications} WHERE serial = found.application OFFSET 0) a`;
}

function passing(tests: readonly TermTest[], bind: Bind): string {
  const write = ([operator, operand]: TermTest): string => {
    if (operator !== 'in') return `term ${operator} ${bind(operand)}`;
    if (operand.length === 1) return `term = ${bind(operand[0])}`;
    // No term is empty.
    return `term IN (${operand.map((term) => bind(term)).join(', ') || "''"})`;
  };
  return tests.map(write).join(' AND ') || 'TRUE';
}
