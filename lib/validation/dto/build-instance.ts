import { isDeepStrictEqual } from 'node:util';
import type { Path } from '../../errors';
import { type Fields, isPlainObject } from '../../support/objects';
import { abandon, isThenable } from '../../support/task';
import { coerce, isDateType, isUserClass } from './coercion';
import { isCollection, isStruct, mapItems } from './collections';
import type { DtoPlan, FieldPlan, Nesting } from './dto-plan';
import type { Findings } from './findings';
import type { Holder, NestedValues } from './nested-values';
import type { DeclaredType } from './transformer-metadata';

/** Text can hold any depth, and the rules are checked by recursion. */
const MAX_PARSED_DEPTH = 1000;

/** Turns raw input into DTO instances, as class-transformer would, but refuses unknown fields and wrong shapes. */
export class InstanceBuilder {
  constructor(
    private readonly nested: NestedValues,
    private readonly findings: Findings,
  ) {}

  /** The instance for an object. `chosenBy` is the `@Type` of the field that holds it. */
  build(plan: DtoPlan, source: Fields, path: Path, chosenBy?: DeclaredType): Fields {
    requireShallow(path);
    const instance = plan.create();
    // for…in reads fields faster than a list of keys does.
    for (const key in source) {
      if (!Object.prototype.hasOwnProperty.call(source, key)) continue;
      const field = plan.byName.get(key);
      let value = source[key];
      if (value === undefined) continue;
      if (field === undefined) {
        if (key !== chosenBy?.discriminator?.property) this.refuseField(plan, key, path);
        else if (chosenBy.keepsDiscriminator && plan.fields.every(({ name }) => name !== key))
          instance[key] = value;
        continue;
      }
      try {
        if (field.declared !== undefined || field.transformers.length > 0)
          value = this.convert(field, value, { source, instance }, [...path, key]);
        if (value !== undefined) instance[key] = value;
      } catch (error) {
        this.findings.threw([...path, key], 'transform', error);
      }
    }
    return instance;
  }

  /** Applies a field's `@Type`, and then its `@Transform`s. */
  private convert(field: FieldPlan, raw: unknown, holder: Holder, path: Path): unknown {
    const { declared, nesting, transformers } = field;
    // JSON has no maps or sets, so a field that is declared as one takes an object, or an array.
    let value = declared?.collection === 'Map' && isStruct(raw) ? new Map(Object.entries(raw)) : raw;
    if (nesting !== undefined) {
      if (transformers.length > 0) value = this.buildWithin(nesting, value, holder, path);
      else if (value !== null) value = this.buildNested(nesting, nesting.depth, value, holder, path);
    } else if (declared !== undefined) {
      const type = declared.typeFor?.(holder.source, holder.instance) ?? declared.type;
      // A transform beside any other class makes the instance itself, as from base64, and needs the value as it came.
      if (transformers.length === 0 || !isUserClass(type) || isDateType(type)) value = coerce(value, type);
    }
    if (declared?.collection === 'Set' && Array.isArray(value)) value = new Set(value);
    if (transformers.length === 0) return value;
    for (const transform of transformers) {
      value = transform(value, holder.source);
      // Only @ValidatePromise waits for it, and an unhandled rejection would end the process.
      if (isThenable(value)) abandon(value);
    }
    if (nesting !== undefined && holdsText(raw)) return this.adopt(nesting, value, holder, path);
    return value;
  }

  private buildNested(nesting: Nesting, depth: number, raw: unknown, holder: Holder, path: Path): unknown {
    if (depth === 0)
      return this.nested.requireObject(raw, path) ? this.buildChoice(nesting, raw, holder, path) : undefined;
    if (
      !this.nested.requireCollection(
        raw,
        path,
        depth === nesting.depth ? nesting.declared.collection : undefined,
      )
    )
      return undefined;
    return mapItems(raw, (item, key) => this.buildNested(nesting, depth - 1, item, holder, [...path, key]));
  }

  /** Builds the objects wherever they are, since a transform may yet put the value into shape. */
  private buildWithin(nesting: Nesting, raw: unknown, holder: Holder, path: Path): unknown {
    if (isCollection(raw))
      return mapItems(raw, (item, key) => this.buildWithin(nesting, item, holder, [...path, key]));
    return isStruct(raw) ? this.buildChoice(nesting, raw, holder, path) : raw;
  }

  private buildChoice(nesting: Nesting, raw: Fields, holder: Holder, path: Path): Fields | undefined {
    const plan = this.nested.choose(nesting, raw, holder, path);
    return plan && this.build(plan, raw, path, nesting.declared);
  }

  /** Takes in what a transform made from text, as `JSON.parse` does. Plain objects are then still raw input. */
  private adopt(nesting: Nesting, value: unknown, holder: Holder, path: Path): unknown {
    if (isCollection(value))
      return mapItems(value, (item, key) => this.adopt(nesting, item, holder, [...path, key]));
    if (isStruct(value) && isPlainObject(value)) return this.buildChoice(nesting, value, holder, path);
    this.screen(nesting, value, holder, path);
    return value;
  }

  /** Refuses the unknown fields of an instance that was not built here. */
  private screen(nesting: Nesting, value: unknown, holder: Holder, path: Path): void {
    requireShallow(path);
    if (isCollection(value))
      mapItems(value, (item, key) => this.screen(nesting, item, holder, [...path, key]));
    if (!isStruct(value)) return;
    const plan = this.nested.planFor(nesting, value, holder, path);
    if (plan === undefined) return;
    const defaults = plan.create();
    for (const [key, inner] of Object.entries(value)) {
      const field = plan.byName.get(key);
      if (field?.nesting !== undefined)
        this.screen(field.nesting, inner, { source: value, instance: value }, [...path, key]);
      const isKnown = field !== undefined || key === nesting.declared.discriminator?.property;
      if (!isKnown && !isDeepStrictEqual(inner, defaults[key])) this.refuseField(plan, key, path);
    }
  }

  private refuseField({ conversions, fields }: DtoPlan, key: string, path: Path): void {
    const isDerived =
      conversions.some(({ field }) => field === key) || fields.some(({ name }) => name === key);
    const message = isDerived ? 'is derived, and cannot be passed' : 'is not a known field';
    this.findings.refuse([...path, key], 'unknownField', message);
  }
}

function requireShallow(path: Path): void {
  if (path.length > MAX_PARSED_DEPTH) throw new RangeError(`It is nested over ${MAX_PARSED_DEPTH} levels.`);
}

function holdsText(raw: unknown): boolean {
  return isCollection(raw) ? [...raw.values()].some(holdsText) : typeof raw === 'string';
}
