// zod's own `validate` tries a synchronous parse, and on a promise or a throw starts again asynchronously. So it runs
// an async refinement twice, drops the first promise even if that rejects, and reports a synchronous throw as a promise.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Fields } from '../support/objects';
import { abandon } from '../support/task';

type Result = StandardSchemaV1.Result<unknown>;

/** `_zod` is what zod 4 shows to libraries. */
interface ZodSchema {
  readonly _zod: { run(...parts: unknown[]): unknown };
  safeParseAsync(value: unknown): Promise<{ data?: unknown; error?: { issues: StandardSchemaV1.Issue[] } }>;
}

/** The kinds of definition that call a function of the user's. */
const OPEN_KINDS: readonly unknown[] = ['custom', 'transform', 'lazy', 'promise'];

/** For a zod schema that calls the user's code: a parser that asks it once, and throws at once what that throws at once. */
export function zodParserOf(schema: StandardSchemaV1): ((value: unknown) => Promise<Result>) | undefined {
  if (!('_zod' in schema && 'safeParseAsync' in schema) || !callsUserCode(schema, new Set()))
    return undefined;
  return (value) =>
    parse(schema as ZodSchema, value).then(({ data, error }) =>
      error ? { issues: error.issues } : { value: data },
    );
}

function parse(schema: ZodSchema, value: unknown): ReturnType<ZodSchema['safeParseAsync']> {
  const { _zod: internals } = schema;
  // eslint-disable-next-line @typescript-eslint/unbound-method -- put back below
  const { run } = internals;
  const thrown: unknown[] = [];
  // Only for the synchronous start of this one parse.
  internals.run = (...parts) => {
    try {
      return run.apply(internals, parts);
    } catch (error) {
      thrown.push(error);
      throw error;
    }
  };
  try {
    const parsing = schema.safeParseAsync(value);
    if (thrown.length === 0) return parsing;
    abandon(parsing);
    throw thrown[0];
  } finally {
    internals.run = run;
  }
}

function callsUserCode(part: unknown, seen: Set<unknown>): boolean {
  if (typeof part !== 'object' || part === null || seen.has(part)) return false;
  seen.add(part);
  const definition = (part as { _zod?: { def?: Fields } })._zod?.def;
  if (definition === undefined) return Object.values(part).some((inner) => callsUserCode(inner, seen));
  if (OPEN_KINDS.includes(definition.check ?? definition.type) || 'transform' in definition) return true;
  // Any other getter makes a default.
  return Object.entries(Object.getOwnPropertyDescriptors(definition)).some(([key, { value }]) =>
    callsUserCode(key === 'shape' ? definition.shape : value, seen),
  );
}
