// The filters and the order of a list, on the indexed keys that a graph exposes and on no others.
import type { ApplicationRecord, Comparison, Indexed, IndexedValue, ListOptions } from '../index';
import type { Exposure } from './exposure';
import type { IndexedType } from './handler-options';
import { badRequest } from './problem';

/** What a client can ask of a key. The empty one is equality. */
export type Operator = '' | 'ne' | 'in' | 'lt' | 'lte' | 'gt' | 'gte' | 'null';

/** One query parameter that filters a list. */
export interface FilterParameter {
  readonly key: string;
  readonly operator: Operator;
  /** Of the parameter's value. */
  readonly type: IndexedType;
}

/** The most values of an `in`, and the longest text that a range is bounded by. The gate takes no more. */
export const MOST_VALUES = 1000;
export const LONGEST_BOUND = 200;
export const RANGES: readonly Operator[] = ['lt', 'lte', 'gt', 'gte'];

const NUMBER = /^-?\d+(\.\d+)?([eE][+-]?\d+)?$/;
const TIME = /^(\d{4}-\d\d-\d\d)T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/i;

const READERS: Record<IndexedType, { expected: string; read(text: string): IndexedValue | undefined }> = {
  string: { expected: 'text', read: (text) => text },
  number: { expected: 'a number', read: (text) => (NUMBER.test(text) ? Number(text) : undefined) },
  boolean: {
    expected: 'true or false',
    read: (text) => (text === 'true' || text === 'false' ? text === 'true' : undefined),
  },
  date: { expected: 'a time with its zone, such as 2026-01-31T09:30:00Z', read: readTime },
};

/** Every parameter by which a list of this graph can be filtered, by its name. */
export function filterParameters({ indexed }: Exposure): Map<string, FilterParameter> {
  const parameters = new Map<string, FilterParameter>();
  for (const [key, type] of indexed) {
    const operators: Operator[] = ['', 'ne', 'in', ...(type === 'boolean' ? [] : RANGES), 'null'];
    for (const operator of operators)
      parameters.set(`where[${key}]${operator && `[${operator}]`}`, {
        key,
        operator,
        type: operator === 'null' ? 'boolean' : type,
      });
  }
  return parameters;
}

/** Reads a list's filters and order. A key that is hidden is refused in the same words as one that does not exist. */
export function indexQueryOf(
  exposure: Exposure,
  query: URLSearchParams,
): Pick<ListOptions, 'where' | 'orderBy' | 'direction'> {
  const where = whereOf(exposure, query);
  // Without exposed keys, these two are parameters that the list does not know, and so ignores.
  if (exposure.indexed.size === 0) return {};
  const orderBy = single(query, 'orderBy');
  if (orderBy !== undefined && !exposure.indexed.has(orderBy))
    throw badRequest(`"orderBy" must be one of: ${[...exposure.indexed.keys()].join(', ')}.`);
  const direction = single(query, 'direction');
  if (direction !== undefined && direction !== 'asc' && direction !== 'desc')
    throw badRequest('"direction" must be asc or desc.');
  return { where, orderBy, direction };
}

/** The `indexed` of an item of a list, if the graph exposes any key. */
export function indexedShown({ indexed }: Exposure, record: ApplicationRecord): { indexed?: Indexed } {
  if (indexed.size === 0) return {};
  return {
    indexed: Object.fromEntries(Object.entries(record.indexed ?? {}).filter(([key]) => indexed.has(key))),
  };
}

function whereOf(exposure: Exposure, query: URLSearchParams): Record<string, Comparison> {
  const parameters = filterParameters(exposure);
  const where = new Map<string, Comparison>();
  for (const name of new Set(query.keys())) {
    if (!name.startsWith('where[') && !(parameters.size > 0 && /^where\b/.test(name))) continue;
    const parameter = parameters.get(name);
    // Ignored, it would pass off the whole list as the matches.
    if (parameter === undefined)
      throw badRequest(`This list has no such filter. ${filtersOffered(exposure)}`);
    const [operator, operand] = conditionOf(name, parameter, query);
    if (where.get(parameter.key)?.[operator] !== undefined)
      throw badRequest(`"${name}" cannot be combined with the filter before it on that key.`);
    where.set(parameter.key, { ...where.get(parameter.key), [operator]: operand });
  }
  return Object.fromEntries(where);
}

function conditionOf(
  name: string,
  { operator, type }: FilterParameter,
  query: URLSearchParams,
): [keyof Comparison, IndexedValue | IndexedValue[]] {
  const read = (text: string): IndexedValue => {
    const value = READERS[type].read(text);
    if (value === undefined) throw badRequest(`"${name}" must be ${READERS[type].expected}.`);
    return value;
  };
  if (operator === 'in') {
    const texts = query.getAll(name);
    if (texts.length > MOST_VALUES) throw badRequest(`"${name}" takes up to ${MOST_VALUES} values.`);
    return ['in', texts.map(read)];
  }
  const value = read(single(query, name)!);
  if (operator === 'null') return [value === true ? 'eq' : 'ne', null];
  if (RANGES.includes(operator) && typeof value === 'string' && value.length > LONGEST_BOUND)
    throw badRequest(`"${name}" takes up to ${LONGEST_BOUND} characters.`);
  return [operator || 'eq', value];
}

function filtersOffered({ indexed }: Exposure): string {
  if (indexed.size === 0) return 'It can be filtered only by "status".';
  const keys = [...indexed.keys()].join(', ');
  return `Use where[KEY], or where[KEY][OPERATOR] with ne, in, ${RANGES.join(', ')} or null, on: ${keys}.`;
}

function single(query: URLSearchParams, name: string): string | undefined {
  const [first, second] = query.getAll(name);
  if (second !== undefined) throw badRequest(`"${name}" may be given only once.`);
  return first;
}

function readTime(text: string): Date | undefined {
  const day = TIME.exec(text)?.[1];
  const time = new Date(text);
  if (day === undefined || Number.isNaN(time.getTime())) return undefined;
  // Date would take the 30th of February for a day in March.
  return new Date(day).toISOString().startsWith(day) ? time : undefined;
}
