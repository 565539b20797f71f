import { mapSubschemas, referredName, type Schema } from './json-schema';

type Components = Readonly<Record<string, Schema>>;

/** What TypeScript resolves at once, unlike the members of an object. */
const EAGER = ['allOf', 'anyOf', 'oneOf', 'items', 'prefixItems'];
const SHAPING = ['additionalProperties', 'patternProperties', '$ref', 'allOf', 'anyOf', 'oneOf'];

/** Respells components, with the same meaning, where openapi-typescript would make wrong types of them. */
export function forGenerators(components: Components): Components {
  return Object.fromEntries(
    Object.entries(components).map(([name, schema]) => [name, respell(uncoil(schema, name, components))]),
  );
}

/** The same for a schema that nothing refers to. */
export function respell(given: Schema): Schema {
  const schema = mapSubschemas(given, respell);
  const fields = Object.entries(schema.properties ?? {});
  // It would be `Record<string, never>`.
  if (fields.length === 0 && [schema.type].flat().includes('object') && !SHAPING.some((key) => key in schema))
    return { ...schema, additionalProperties: true };
  // A field with a `default` of its own would be required.
  const properties = fields.map(([name, field]): [string, Schema] => {
    if (field.default === undefined || schema.required?.includes(name) === true) return [name, field];
    const { description, ...rest } = field;
    return [name, { allOf: [rest], description }];
  });
  return fields.length === 0 ? schema : { ...schema, properties: Object.fromEntries(properties) };
}

/** A type that contains itself with no object between, as JSON does, would not compile. `not` hides that reference. */
function uncoil(schema: Schema, name: string, components: Components): Schema {
  return mapSubschemas(schema, (inner, keyword) => {
    if (!EAGER.includes(keyword)) return inner;
    const isLoop = '$ref' in inner && leadsTo(inner, name, components, new Set());
    return isLoop ? { not: { not: inner } } : uncoil(inner, name, components);
  });
}

function leadsTo(schema: Schema, name: string, components: Components, seen: Set<Schema>): boolean {
  const referred = referredName(schema);
  if (referred === name) return true;
  if (seen.has(schema)) return false;
  seen.add(schema);
  return [components[referred ?? ''], ...EAGER.flatMap((keyword) => schema[keyword])].some(
    (inner) =>
      typeof inner === 'object' && inner !== null && leadsTo(inner as Schema, name, components, seen),
  );
}
