/** A JSON Schema of draft 2020-12. */
export interface Schema {
  properties?: Record<string, Schema>;
  required?: string[];
  description?: string | undefined;
  [keyword: string]: unknown;
}

/** A reference to one of the document's components. */
export function refTo(name: string): { $ref: string } {
  return { $ref: `#/components/schemas/${name}` };
}

/** An object with these properties and no others. */
export function closedObject(properties: Record<string, Schema>, optional: readonly string[] = []): Schema {
  const required = Object.keys(properties).filter((name) => !optional.includes(name));
  return {
    type: 'object',
    properties,
    ...(required.length > 0 && { required }),
    additionalProperties: false,
  };
}

/** The name of the component that a schema refers to, if it refers to a whole one. */
export function referredName({ $ref }: Schema): string | undefined {
  return typeof $ref === 'string' ? /^#\/components\/schemas\/([^/]+)$/.exec($ref)?.[1] : undefined;
}

const HOLD_BY_NAME = ['properties', 'patternProperties', 'dependentSchemas', '$defs', 'definitions'];
const HOLD_DIRECTLY = [
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else', 'items', 'prefixItems', 'contains'],
  ...['additionalProperties', 'propertyNames', 'unevaluatedItems', 'unevaluatedProperties', 'contentSchema'],
];

/** A copy with each schema directly inside it changed. Data, such as a `const` or an example, is left alone. */
export function mapSubschemas(schema: Schema, change: (inner: Schema, keyword: string) => Schema): Schema {
  const entries = Object.entries(schema).map(([keyword, held]): [string, unknown] => {
    const visit = (inner: unknown): unknown => {
      if (Array.isArray(inner)) return inner.map(visit);
      return typeof inner === 'object' && inner !== null ? change(inner as Schema, keyword) : inner;
    };
    if (HOLD_DIRECTLY.includes(keyword)) return [keyword, visit(held)];
    if (!HOLD_BY_NAME.includes(keyword) || held === undefined) return [keyword, held];
    return [
      keyword,
      Object.fromEntries(Object.entries(held as object).map(([name, it]) => [name, visit(it)])),
    ];
  });
  return Object.fromEntries(entries);
}
