import type { Class, InputDescription } from '../../index';
import { dtoSchema } from './dto-schema';
import type { Tag } from './field-schema';
import { respell } from './for-generators';
import { mapSubschemas, referredName, refTo, type Schema } from './json-schema';
import { standardComponents } from './standard-schema';

/** Describes inputs, and adds the schemas that they share to `components`, each under a name of its own. */
export class InputSchemas {
  private readonly names = new Map<unknown, Map<string, string>>();

  constructor(readonly components: Record<string, Schema>) {}

  /** What a client passes, or undefined if it is nothing. `label` names a type that has no name. */
  of({ kind, type, bound }: InputDescription, label: string): Schema | undefined {
    if (kind === 'none') return undefined;
    if (kind === 'primitive') return { type: (type as Class).name.toLowerCase() };
    const whole = kind === 'dto' ? this.ofDto(type as Class) : this.ofStandard(type, label);
    return bound.length === 0 ? whole : respell(this.without(whole, bound));
  }

  /** Takes a name that no component has, as near to the wanted one as can be. */
  reserve(wanted: string): string {
    const base = wanted.replace(/[^\w.-]/g, '_') || 'Input';
    let name = base;
    for (let count = 2; name in this.components; count++) name = `${base}${count}`;
    this.components[name] = {};
    return name;
  }

  private ofStandard(type: unknown, label: string): Schema {
    return this.register(type, '', label, (name) => standardComponents(type, name, (it) => this.reserve(it)));
  }

  private ofDto(dto: Class, tag?: Tag): Schema {
    return this.register(dto, JSON.stringify(tag) ?? '', dto.name, (name) => {
      const schema = dtoSchema(dto, (nested, its) => this.ofDto(nested, its));
      if (tag === undefined) return { [name]: schema };
      const { properties, required = [] } = this.without(schema, [tag.property]);
      const tagged = { [tag.property]: { const: tag.name }, ...properties };
      return { [name]: { ...schema, properties: tagged, required: [tag.property, ...required] } };
    });
  }

  private register(
    type: unknown,
    variant: string,
    wanted: string,
    build: (name: string) => Record<string, Schema>,
  ): Schema {
    const variants = this.names.get(type) ?? new Map<string, string>();
    const known = variants.get(variant);
    if (known !== undefined) return refTo(known);
    // The name is taken first, since a type may contain itself.
    const name = this.reserve(wanted);
    this.names.set(type, variants.set(variant, name));
    Object.assign(this.components, build(name));
    return refTo(name);
  }

  /** A copy, since the component stays whole for others, and for references from inside itself. */
  private without(schema: Schema, fields: readonly string[], within: readonly string[] = []): Schema {
    const name = referredName(schema);
    if (name !== undefined)
      return within.includes(name) ? {} : this.without(this.components[name]!, fields, [...within, name]);
    const { oneOf, properties, required, ...rest } = mapSubschemas(schema, (inner, keyword) =>
      ['allOf', 'anyOf', 'oneOf'].includes(keyword) ? this.without(inner, fields, within) : inner,
    );
    const isKept = (field: string): boolean => !fields.includes(field);
    return {
      ...rest,
      // Choices that only a bound field told apart now overlap.
      ...(oneOf !== undefined && { anyOf: oneOf }),
      ...(properties && {
        properties: Object.fromEntries(Object.entries(properties).filter(([it]) => isKept(it))),
      }),
      ...(required && { required: required.filter(isKept) }),
    };
  }
}
