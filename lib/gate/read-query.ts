// Checks what a caller asks of `list` and `count`, and puts it into the form that a store takes.
import type { Runtime } from '../engine/runtime';
import { UsageError } from '../errors';
import { GraphCatalog } from '../graph/compile/graph-catalog';
import type { GraphPlan } from '../graph/compile/graph-plan';
import type { IndexedValue } from '../records/indexed';
import { isIndexedValue, SORTED_LENGTH } from '../records/term';
import type { Comparison, Grouping, StoreFilter } from '../store/queries';
import { isStorableText, requireOptions } from '../support/arguments';
import { type Class, isRecord } from '../support/objects';
import { describeType, quote, suggest } from '../support/text';
import type { Query } from './query-options';

const STATUSES = ['ready', 'halted', 'waiting', 'done', 'stuck', 'failed'];
const TEXT_FILTERS = ['tenant', 'status', 'idContains', 'parent', 'forkedFrom'] as const;
const FIELDS = ['graph', 'status', 'conclusion', 'action', 'failure'];
const ORDERING = ['lt', 'lte', 'gt', 'gte'];
const MOST_VALUES = 1000;
const MOST_KEYS = 32;

/** The keys of {@link Query}. */
export const QUERY_OPTIONS = [...TEXT_FILTERS, 'graph', 'dueBy', 'action', 'conclusion', 'failure', 'where'];

/** One query of a caller's, checked. */
export class QueryReader {
  readonly filter: StoreFilter;
  /** Present if this gate knows the graph. */
  private readonly plan: GraphPlan | undefined;

  constructor(runtime: Runtime, query: Query<Class | string>) {
    const { graph, action, conclusion, failure, where, dueBy, status } = query;
    for (const name of TEXT_FILTERS) requireText(name, query[name]);
    if (status !== undefined && !STATUSES.includes(status))
      throw invalid(`There is no status ${quote(status)}.${suggest(status, STATUSES)}`);
    if (dueBy !== undefined && !Number.isFinite(dueBy))
      throw invalid('`dueBy` must be a time in epoch milliseconds.');
    if (conclusion !== undefined && conclusion !== 'completed' && conclusion !== 'cancelled')
      throw invalid("`conclusion` must be 'completed' or 'cancelled'.");
    if (
      failure !== undefined &&
      (typeof failure?.error !== 'string' || (failure.action !== null && typeof failure.action !== 'string'))
    )
      throw invalid('`failure` must have an `action` and an `error`, as that of a record has.');
    requireText('action', action ?? undefined);
    const catalog = GraphCatalog.of(runtime);
    const name = typeof graph === 'function' ? catalog.planOf(graph).graph : requireText('graph', graph);
    this.plan = catalog.named(name ?? null);
    const { tenant, idContains, parent, forkedFrom } = query;
    this.filter = {
      tenant,
      graph: name,
      status,
      idContains,
      parent,
      forkedFrom,
      // No database has a column for a time beyond these.
      dueBy: dueBy && Math.min(Math.max(dueBy, Number.MIN_SAFE_INTEGER), Number.MAX_SAFE_INTEGER),
      action,
      conclusion,
      failure,
    };
    if (where === undefined) return;
    if (!isRecord(where) || Object.keys(where).length > MOST_KEYS)
      throw invalid(`\`where\` must be an object of up to ${MOST_KEYS} indexed keys.`);
    const pairs = Object.entries(where).map(
      ([key, given]) => [this.key('`where`', key), comparisonOf(key, given)] as const,
    );
    if (pairs.length > 0) this.filter = { ...this.filter, where: Object.fromEntries(pairs) };
  }

  /** Whether a store's `list` can answer it. */
  get isPlain(): boolean {
    const { action, conclusion, failure, where } = this.filter;
    return action === undefined && (conclusion ?? failure ?? where) === undefined;
  }

  /** Checks the name of an indexed key. `use` starts the sentence. */
  key(use: string, key: unknown): string {
    if (typeof key !== 'string' || key === '' || !isStorableText(key))
      throw invalid(`${use} takes the name of an indexed key.`);
    if (this.filter.graph === undefined)
      throw invalid(`${use} names the indexed key ${quote(key)}, and so needs \`graph\`.`);
    const { plan } = this;
    if (plan === undefined || plan.index.includes(key)) return key;
    throw invalid(
      `Graph ${quote(plan.graph)} does not have ${quote(key)} in its \`index\`.${suggest(key, plan.index)}`,
    );
  }

  grouping(by: unknown): Grouping {
    if (FIELDS.includes(by as string)) return by as Grouping;
    return { indexed: this.key('countBy()', isRecord(by) ? by.indexed : by) };
  }
}

function comparisonOf(key: string, given: unknown): Comparison {
  const place = `\`where\` of ${quote(key)}`;
  if (!isRecord(given) || given instanceof Date) return { eq: valueOf(place, given) };
  requireOptions(place, given, ['eq', 'ne', 'in', ...ORDERING]);
  const pairs = Object.entries(given).filter(([, operand]) => operand !== undefined);
  // Left out in silence, a value that is missing by mistake would match every application.
  if (pairs.length === 0) throw invalid(`${place} has no operator with a value.`);
  return Object.fromEntries(
    pairs.map(([operator, operand]) => [operator, operandOf(place, operator, operand)]),
  );
}

function operandOf(place: string, operator: string, operand: unknown): unknown {
  if (operator === 'in') {
    if (Array.isArray(operand) && operand.length <= MOST_VALUES)
      return Array.from(operand, (item) => valueOf(place, item));
    throw invalid(`${place}: \`in\` takes an array of up to ${MOST_VALUES} values.`);
  }
  if (
    ORDERING.includes(operator) &&
    (operand === null || (typeof operand === 'string' && operand.length > SORTED_LENGTH))
  )
    throw invalid(
      `${place}: \`${operator}\` takes neither null nor a string of more than ${SORTED_LENGTH} characters.`,
    );
  return valueOf(place, operand);
}

function valueOf(place: string, value: unknown): IndexedValue {
  if (isIndexedValue(value)) return value instanceof Date ? new Date(value) : value;
  const what = typeof value === 'number' || value instanceof Date ? String(value) : describeType(value);
  throw invalid(`${place} takes a string, number, boolean, Date or null, and not ${what}.`);
}

function requireText(name: string, value: unknown): string | undefined {
  if (value === undefined || (typeof value === 'string' && isStorableText(value))) return value;
  throw invalid(`\`${name}\` must be a string, without NUL or lone surrogates.`);
}

function invalid(message: string): UsageError {
  return new UsageError('invalid_argument', message);
}
