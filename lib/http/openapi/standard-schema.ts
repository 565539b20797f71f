import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { mapSubschemas, refTo, type Schema } from './json-schema';
import { isValidPattern, patternOf } from './pattern';

/**
 * The JSON Schema of a Standard Schema, as components: its own under `name`, and each of its definitions under a name
 * from `reserve`. Left inside, those would be fields to a client generator.
 */
export function standardComponents(
  type: unknown,
  name: string,
  reserve: (wanted: string) => string,
): Record<string, Schema> {
  const { $defs = {}, ...root } = jsonSchemaOf(type);
  const definitions = Object.entries($defs as Record<string, Schema>);
  const names = new Map(definitions.map(([key]) => [key, reserve(`${name}.${key}`)]));

  const move = (reference: string): string => {
    const [, token, rest] = /^#\/\$defs\/([^/]+)(.*)$/.exec(reference) ?? [];
    const key = token?.replaceAll('~1', '/').replaceAll('~0', '~');
    const moved = [...names].find(([own]) => own === key || encodeURIComponent(own) === key)?.[1];
    return moved === undefined
      ? reference.replace(/^#(?=\/|$)/, refTo(name).$ref)
      : refTo(moved).$ref + rest!;
  };
  // An `$id` would make references start from it, and not from the document.
  const adopt = ({ $schema, $id, ...schema }: Schema): Schema => ({
    ...mapSubschemas(schema, adopt),
    ...(typeof schema.$ref === 'string' && { $ref: move(schema.$ref) }),
    ...(typeof schema.pattern === 'string' && { pattern: usable(schema.pattern) }),
  });
  const hoisted = definitions.map(([key, schema]): [string, Schema] => [names.get(key)!, adopt(schema)]);
  return { [name]: adopt(root), ...Object.fromEntries(hoisted) };
}

/** Whether a Standard Schema may accept that there is no input. One that answers later is taken to. */
export function acceptsNoInput(type: unknown): boolean {
  try {
    const result = (type as StandardSchemaV1)['~standard'].validate(undefined);
    if (!('then' in result)) return result.issues === undefined;
    result.then(undefined, () => undefined);
    return true;
  } catch {
    return false;
  }
}

function jsonSchemaOf(type: unknown): Schema {
  const { jsonSchema, vendor } = (type as StandardJSONSchemaV1)['~standard'];
  // Otherwise one field that JSON Schema cannot describe, such as a date, would cost all the others.
  const libraryOptions = vendor === 'zod' ? { unrepresentable: 'any' } : undefined;
  try {
    return JSON.parse(
      JSON.stringify(jsonSchema.input({ target: 'draft-2020-12', libraryOptions })),
    ) as Schema;
  } catch {
    return { description: `Checked by a ${vendor} schema that has no JSON Schema form.` };
  }
}

/** Libraries copy an expression's source, which validators may refuse to compile. */
function usable(pattern: string): string | undefined {
  if (isValidPattern(pattern)) return pattern;
  try {
    return patternOf(new RegExp(pattern));
  } catch {
    return undefined;
  }
}
