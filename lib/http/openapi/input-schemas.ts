import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import type { InputDescription } from '../../index';
import { type Dto, dtoSchema, type Tag } from './dto-schema';
import { refTo, type Schema } from './json-schema';

/** Describes inputs, and adds the schemas that they share to `components`, each under a name of its own. */
export class InputSchemas {
  private readonly names = new Map<unknown, Map<string, string>>();

  constructor(readonly components: Record<string, Schema>) {}

  /** What a client passes, or undefined if it is nothing. `label` names a type that has no name. */
  of({ kind, type, bound }: InputDescription, label: string): Schema | undefined {
    if (kind === 'none') return undefined;
    if (kind === 'primitive') return { type: (type as Dto).name.toLowerCase() };
    const build =
      kind === 'dto' ? () => this.ofDto(type as Dto) : (name: string) => standardSchema(type, name);
    const wanted = kind === 'dto' ? (type as Dto).name : label;
    if (bound.length === 0) return refTo(this.register(type, '', wanted, build));
    // A Standard Schema may refer to itself, whole.
    const whole =
      kind === 'dto' ? this.ofDto(type as Dto) : this.components[this.register(type, '', wanted, build)]!;
    return without(whole, bound);
  }

  private ofDto(dto: Dto, tag?: Tag): Schema {
    const schema = dtoSchema(dto, (nested, its) =>
      refTo(this.register(nested, JSON.stringify(its) ?? '', nested.name, () => this.ofDto(nested, its))),
    );
    if (tag === undefined) return schema;
    const { properties, required = [] } = without(schema, [tag.property]);
    return {
      ...schema,
      properties: { [tag.property]: { const: tag.name }, ...properties },
      required: [tag.property, ...required],
    };
  }

  private register(type: unknown, variant: string, wanted: string, build: (name: string) => Schema): string {
    const variants = this.names.get(type) ?? new Map<string, string>();
    const known = variants.get(variant);
    if (known !== undefined) return known;
    const base = wanted.replace(/[^\w.-]/g, '_') || 'Input';
    let name = base;
    for (let count = 2; name in this.components; count++) name = `${base}${count}`;
    this.names.set(type, variants.set(variant, name));
    // The name is taken first, since a type may contain itself.
    this.components[name] = {};
    this.components[name] = build(name);
    return name;
  }
}

function standardSchema(type: unknown, name: string): Schema {
  const { jsonSchema, vendor } = (type as StandardJSONSchemaV1)['~standard'];
  try {
    const { $schema, ...schema } = jsonSchema.input({ target: 'draft-2020-12' });
    // Its references start from its own root, which is now a component.
    return JSON.parse(JSON.stringify(schema), (key, value: unknown) =>
      key === '$ref' && typeof value === 'string' ? value.replace(/^#(?=\/|$)/, refTo(name).$ref) : value,
    ) as Schema;
  } catch {
    return { description: `Checked by a ${vendor} schema that has no JSON Schema form.` };
  }
}

function without(schema: Schema, fields: readonly string[]): Schema {
  const { properties = {}, required = [] } = schema;
  return {
    ...schema,
    properties: Object.fromEntries(Object.entries(properties).filter(([field]) => !fields.includes(field))),
    required: required.filter((field) => !fields.includes(field)),
  };
}
