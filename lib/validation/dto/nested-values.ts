import type { Path } from '../../errors';
import type { Class, Fields } from '../../support/objects';
import { describeType, quote } from '../../support/text';
import { isUserClass } from './coercion';
import { type Collection, isCollection, isMap, isStruct } from './collections';
import type { DtoCatalog } from './dto-catalog';
import type { DtoPlan, Nesting } from './dto-plan';
import type { Findings } from './findings';
import { isDto } from './is-dto';

/** Where a nested field sits: in `instance`, which is made from `source`. */
export interface Holder {
  readonly source: Fields;
  readonly instance: Fields;
}

/** Finds what lies in the `@ValidateNested` fields of one input, and refuses what does not belong there. */
export class NestedValues {
  constructor(
    readonly catalog: DtoCatalog,
    private readonly findings: Findings,
  ) {}

  /** Whether a value is an object, as a DTO must be. */
  requireObject(value: unknown, path: Path): value is Fields {
    if (isStruct(value)) return true;
    // class-validator would look into a list at any depth, and so pass one to code that expects a DTO.
    const hint =
      isCollection(value) && path.length > 0
        ? typeof path.at(-1) === 'number'
          ? ' (a list of lists needs @IsArray({ each: true }))'
          : ' (a list needs @ValidateNested({ each: true }))'
        : '';
    this.findings.refuse(path, 'isObject', `must be an object, not ${describeType(value)}${hint}`);
    return false;
  }

  /** Whether a value is an array, a set or a map, and a map if it is `declared` as one. */
  requireCollection(value: unknown, path: Path, declared?: string): value is Collection {
    if (declared === 'Map' ? isMap(value) : isCollection(value)) return true;
    if (declared === 'Map')
      this.findings.refuse(path, 'isObject', `must be an object, not ${describeType(value)}`);
    else this.findings.refuse(path, 'isArray', `must be an array, not ${describeType(value)}`);
    return false;
  }

  /** The plan that a field's `@Type` chooses for a raw object. */
  choose({ plans, declared }: Nesting, raw: Fields, holder: Holder, path: Path): DtoPlan | undefined {
    const { discriminator, typeFor } = declared;
    const plan = plans.get(discriminator && raw[discriminator.property]);
    if (plan !== undefined) return plan;
    if (discriminator !== undefined) {
      const names = [...plans.keys()].map((name) => quote(String(name))).join(', ');
      this.findings.refuseFor(path, discriminator.property, 'isIn', `must be one of ${names}`);
      return undefined;
    }
    const type = typeFor!(holder.source, holder.instance);
    if (this.catalog.plans.has(type) || isUserClass(type)) return this.catalog.planOf(type as Class);
    this.findings.refuse(path, 'unknownValue', 'has no class for this input, so it cannot be checked');
    return undefined;
  }

  /** The plan for an object that may come from a default or a transform: that of its own class, if it is a DTO. */
  planFor(nesting: Nesting, value: Fields, holder: Holder, path: Path): DtoPlan | undefined {
    const type = (Object.getPrototypeOf(value) as { constructor?: unknown } | null)?.constructor;
    const known = type === Object ? undefined : this.catalog.plans.get(type);
    if (known !== undefined) return known;
    return type !== Object && isDto(type)
      ? this.catalog.planOf(type as Class)
      : this.choose(nesting, value, holder, path);
  }
}
