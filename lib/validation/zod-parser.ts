// zod's own `validate` tries a synchronous parse, and on a promise or a throw starts again asynchronously. So it runs
// an async refinement twice, drops the first promise even if that rejects, and reports a synchronous throw as a promise.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isAsyncFunction, isThenable, type MaybePromise } from '../support/task';

type Result = StandardSchemaV1.Result<unknown>;

interface ZodSchema extends StandardSchemaV1 {
  safeParseAsync(value: unknown): Promise<{ data?: unknown; error?: { issues: StandardSchemaV1.Issue[] } }>;
}

/** Its `cause` is what a synchronous refinement or transform threw. */
export class ThrownAtOnce extends Error {}

/** Runs a zod schema so that an async refinement is asked once, and a synchronous throw is known for one. */
export class ZodParser {
  /** Undefined until it is first needed, since a recursive schema may not be whole before then. */
  private isAsync: boolean | undefined;

  private constructor(private readonly schema: ZodSchema) {}

  /** Undefined for a schema of any other library. */
  static of(schema: StandardSchemaV1): ZodParser | undefined {
    const isZod = schema['~standard'].vendor === 'zod' && 'safeParseAsync' in schema;
    return isZod ? new ZodParser(schema as ZodSchema) : undefined;
  }

  /** Unless it `mayWait`, it gives a promise only if the input reaches something asynchronous. */
  validate(value: unknown, mayWait: boolean): MaybePromise<Result> {
    this.isAsync ??= hasAsyncFunction(this.schema, new Set());
    if (this.isAsync && mayWait) {
      return this.schema
        .safeParseAsync(value)
        .then(({ data, error }) => (error ? { issues: error.issues } : { value: data }));
    }
    const result = this.schema['~standard'].validate(value);
    return isThenable(result) ? this.follow(result) : result;
  }

  private async follow(result: PromiseLike<Result>): Promise<Result> {
    try {
      // Only a promise that is rejected from the start wins this race.
      await Promise.race([result, Promise.resolve()]);
    } catch (cause) {
      throw new ThrownAtOnce('', { cause });
    }
    // Such as the function of `superRefine`, which zod keeps out of sight.
    this.isAsync = true;
    return result;
  }
}

/** Searches the definitions that zod 4 shows to libraries. */
function hasAsyncFunction(part: unknown, seen: Set<unknown>): boolean {
  if (typeof part !== 'object' || part === null) return isAsyncFunction(part);
  if (seen.has(part)) return false;
  seen.add(part);
  const definition = (part as { _zod?: { def?: object } })._zod?.def ?? part;
  // A getter may make a default, or a new schema each time. Only `shape` is safe to read.
  return Object.entries(Object.getOwnPropertyDescriptors(definition)).some(([key, { value }]) =>
    hasAsyncFunction(key === 'shape' && definition !== part ? Reflect.get(definition, key) : value, seen),
  );
}
