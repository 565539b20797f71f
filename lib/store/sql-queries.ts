// One page of a query, on SQLite or PostgreSQL: it reads a small index range whole, or else walks one in order.
import { cursorAt, type Place, placeOf, type TermTest, testsOf } from './comparisons';
import type { StoreQuery } from './queries';
import { applicationColumns, applicationOf } from './sql';
import {
  bySize,
  type Dialogue,
  FEW,
  joiningApplication,
  keyConditions,
  progressConditions,
  type Source,
  sourcesOf,
  statement,
  termRange,
  withImpliedStatus,
} from './sql-filters';
import { type Bind, type Dialect, listConditions, listStatement, type Statement } from './sql-lists';
import type { ApplicationRecord, Page } from './state-store';

/** See `StateStore.listWhere`. */
export function* queryPage(asked: StoreQuery, dialect: Dialect): Dialogue<Page<ApplicationRecord>> {
  const { orderBy, limit, where = {} } = asked;
  const after = placeOf(asked.cursor, orderBy !== undefined);
  const query = withImpliedStatus(asked, dialect);
  if (query === undefined || (orderBy !== undefined && dialect.format === 1))
    return { items: [], cursor: null };
  // The applications that have one term are in the order of their creation.
  const isInOrder = ({ key }: Source): boolean =>
    key !== undefined && (orderBy === undefined ? where[key]!.eq !== undefined : key === orderBy);
  const sources = sourcesOf(query, dialect);
  const [smallest, ...others] =
    sources.length === 1 && isInOrder(sources[0]!) ? [] : yield* bySize(sources, dialect);
  const isSmall = smallest !== undefined && smallest.size < FEW;
  const walked = orderBy ?? (smallest ? [smallest, ...others] : sources).find(isInOrder)?.key;
  const rows = yield isSmall && !isInOrder(smallest)
    ? sorting(query, smallest, after, dialect)
    : walked === undefined
      ? listStatement(query, dialect, true, (bind) => [
          ...progressConditions(query, dialect, bind),
          ...keyConditions(query, dialect, bind, 'a.serial'),
        ])
      : walking(query, walked, after, dialect);
  const last = rows.length > limit ? rows[limit - 1]! : undefined;
  return {
    items: rows.slice(0, limit).map(applicationOf),
    cursor: last ? cursorAt({ serial: Number(last.serial), term: orderBy && (last.term as string) }) : null,
  };
}

/** Sorts the source by its terms alone, so that only as many applications are read as it takes to fill the page. */
function sorting(query: StoreQuery, source: Source, after: Place | undefined, dialect: Dialect): Statement {
  const { orderBy, direction, limit } = query;
  const beyond = direction === 'asc' ? '>' : '<';
  const order = `ORDER BY term ${direction}, application ${direction}`;
  const whole = dialect.namesIndexes ? 'LIMIT -1 OFFSET 0' : 'OFFSET 0';
  return statement(dialect, (bind) => {
    const term =
      orderBy === undefined
        ? "''"
        : `(SELECT term FROM ${dialect.indexed} WHERE application = source.serial AND key = ${bind(orderBy)})`;
    const terms = `SELECT serial AS application, ${term} AS term FROM (${source.select(bind)}) source ${whole}`;
    const range = after
      ? `(term, application) ${beyond} (${bind(after.term ?? '')}, ${bind(after.serial)})`
      : 'term IS NOT NULL';
    // SQLite keeps the order of a cross join's outer loop. Asked for it again, it would read every row first.
    return `SELECT ${applicationColumns(dialect.format)}, term
      FROM (SELECT * FROM (${terms}) terms WHERE ${range} ${order} ${whole}) found ${joiningApplication(dialect)}
      WHERE ${conditionsOf(query, dialect, bind, 'found.application', source.key)}
      ${dialect.namesIndexes ? '' : order} LIMIT ${bind(limit + 1)}`;
  });
}

function walking(query: StoreQuery, key: string, after: Place | undefined, dialect: Dialect): Statement {
  const { direction, limit, where = {} } = query;
  const beyond = direction === 'asc' ? '>' : '<';
  const own = Object.hasOwn(where, key) ? testsOf(where[key]!) : [];
  const order = `ORDER BY term ${direction}, application ${direction}`;
  return statement(dialect, (bind) => {
    const part = (tests: TermTest[], serial?: number): string => {
      const range = `${termRange(query, key, dialect, bind, tests)} ${serial === undefined ? '' : `AND application ${beyond} ${bind(serial)}`}`;
      // Ordered under a limit that PostgreSQL cannot see, which leaves it no choice but to follow the index.
      const inOrder = dialect.namesIndexes ? '' : `${order} LIMIT (SELECT ${Number.MAX_SAFE_INTEGER})`;
      return `SELECT ${applicationColumns(dialect.format)}, term
        FROM (SELECT application, term FROM ${range} ${inOrder}) found ${joiningApplication(dialect)}
        WHERE ${conditionsOf(query, dialect, bind, 'found.application', key)} ${order} LIMIT ${bind(limit + 1)}`;
    };
    if (after?.term === undefined) return part(own, after?.serial);
    // Two ranges, since for `(term, application) > (?, ?)` SQLite walks all the rows that have this term.
    const parts = [
      part([['in', [after.term]], ...own], after.serial),
      part(startingAfter(own, beyond, after.term)),
    ];
    return `${parts.map((each, index) => `SELECT * FROM (${each}) part${index}`).join(' UNION ALL ')}
      ORDER BY term ${direction}, serial ${direction} LIMIT ${bind(limit + 1)}`;
  });
}

/** The tests with only the tighter of two bounds on the side where a walk starts, since SQLite may pick the looser. */
function startingAfter(tests: TermTest[], beyond: '<' | '>', term: string): TermTest[] {
  const starts = tests.filter(([operator]) => operator === beyond || operator === `${beyond}=`);
  const isTighter = starts.some(([, bound]) => (beyond === '>' ? bound > term : bound < term));
  return isTighter ? tests : [[beyond, term], ...tests.filter((test) => !starts.includes(test))];
}

function conditionsOf(
  query: StoreQuery,
  dialect: Dialect,
  bind: Bind,
  serial: string,
  except: string | undefined,
): string {
  const conditions = [
    ...listConditions(query, dialect, bind),
    ...progressConditions(query, dialect, bind),
    ...keyConditions(query, dialect, bind, serial, except),
  ];
  return conditions.join(' AND ') || 'TRUE';
}
