import type { Exposure } from '../exposure';
import type { IndexedType } from '../handler-options';
import { filterParameters, LONGEST_BOUND, MOST_VALUES, type Operator, RANGES } from '../list-query';
import { closedObject, type Schema } from './json-schema';

const SCHEMAS = {
  string: { type: 'string' },
  number: { type: 'number' },
  boolean: { type: 'boolean' },
  date: { type: 'string', format: 'date-time' },
} satisfies Record<IndexedType, Schema>;

const MEANINGS: Record<Operator, string> = {
  '': 'is this',
  ne: 'is not this',
  in: 'is one of these',
  lt: 'is less than this',
  lte: 'is at most this',
  gt: 'is greater than this',
  gte: 'is at least this',
  null: 'is null, or with false is not',
};

/** The parameters that filter and order a list by its exposed keys. */
export function listParameters(exposure: Exposure): object[] {
  if (exposure.indexed.size === 0) return [];
  const parameter = (name: string, description: string, schema: Schema) => ({
    name,
    in: 'query',
    description,
    schema,
  });
  return [
    ...[...filterParameters(exposure)].map(([name, { key, operator, type }]) =>
      parameter(name, `Only those whose \`${key}\` ${MEANINGS[operator]}.`, operandSchema(operator, type)),
    ),
    parameter('orderBy', 'Without it, the order is that of creation, which also breaks ties.', {
      type: 'string',
      enum: [...exposure.indexed.keys()],
    }),
    parameter('direction', 'By default `asc` with `orderBy`, and otherwise `desc`.', {
      type: 'string',
      enum: ['asc', 'desc'],
    }),
  ];
}

/** The `indexed` of an item. One that was stored before a key was indexed lacks that key. */
export function indexedSchema({ indexed }: Exposure): Schema {
  const fields = [...indexed].map(
    ([key, type]) => [key, { ...SCHEMAS[type], type: [SCHEMAS[type].type, 'null'] }] as const,
  );
  return closedObject(Object.fromEntries(fields), [...indexed.keys()]);
}

function operandSchema(operator: Operator, type: IndexedType): Schema {
  if (operator === 'in') return { type: 'array', items: SCHEMAS[type], minItems: 1, maxItems: MOST_VALUES };
  return {
    ...SCHEMAS[type],
    ...(type === 'string' && RANGES.includes(operator) && { maxLength: LONGEST_BOUND }),
  };
}
