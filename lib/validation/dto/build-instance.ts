import { types } from 'node:util';
import type { InputIssue, Path } from '../../errors';
import { type Fields, isRecord } from '../../support/objects';
import { describeType, quote } from '../../support/text';
import type { DtoPlan, FieldPlan, Nesting } from './dto-plan';

/** One DTO instance of an input, and where it sits. */
export interface Built {
  readonly plan: DtoPlan;
  readonly instance: Fields;
  readonly path: Path;
}

/**
 * Turns raw input into DTO instances, and checks what class-validator does not: unknown fields, and
 * that objects and arrays are where the DTO has them.
 */
export class InstanceBuilder {
  readonly issues: InputIssue[] = [];
  /** Every instance made, each after those nested in it. */
  readonly built: Built[] = [];

  /** The instance, or undefined if `raw` is not an object. */
  build(
    plan: DtoPlan,
    raw: unknown,
    path: Path,
    discriminator?: Nesting['discriminator'],
  ): Fields | undefined {
    if (!this.requireObject(raw, path)) return undefined;
    const instance = plan.create();
    // for…in reads fields faster than a list of keys does.
    for (const key in raw) {
      if (!Object.prototype.hasOwnProperty.call(raw, key)) continue;
      const field = plan.byName.get(key);
      let value = raw[key];
      if (value === undefined) continue;
      if (field === undefined) {
        if (key !== discriminator?.property) this.refuseField(plan, key, path);
        else if (discriminator.keep) instance[key] = value;
        continue;
      }
      if (field.nesting !== undefined && value !== null)
        value = this.buildNested(field.nesting, value, [...path, key]);
      if (field.coercions.length > 0)
        for (const coerce of field.coercions) if (value !== undefined) value = coerce(value, raw);
      if (value !== undefined) instance[key] = value;
    }
    for (const field of plan.shaped) this.checkPresence(field, instance, raw, path);
    this.built.push({ plan, instance, path });
    return instance;
  }

  private buildNested(nesting: Nesting, raw: unknown, path: Path): unknown {
    if (!nesting.many) return this.buildChoice(nesting, raw, path);
    if (Array.isArray(raw))
      return raw.map((item, index) => this.buildChoice(nesting, item, [...path, index]));
    this.refuseNonArray(raw, path);
    return undefined;
  }

  private buildChoice({ plans, discriminator }: Nesting, raw: unknown, path: Path): Fields | undefined {
    if (!this.requireObject(raw, path)) return undefined;
    const plan = plans.get(discriminator && raw[discriminator.property]);
    if (plan !== undefined) return this.build(plan, raw, path, discriminator);
    const names = [...plans.keys()].map((name) => quote(String(name))).join(', ');
    this.issues.push({
      path: [...path, discriminator!.property],
      rule: 'isIn',
      message: `must be one of ${names}`,
    });
    return undefined;
  }

  private checkPresence(field: FieldPlan, instance: Fields, raw: Fields, path: Path): void {
    const value = instance[field.name];
    const alreadyRefused =
      value === undefined && raw[field.name] !== undefined && field.coercions.length === 0;
    if (alreadyRefused || !field.conditions.every((holds) => holds(instance, value))) return;
    if (value === undefined || value === null) {
      this.issues.push({ path: [...path, field.name], rule: 'isDefined', message: 'is required' });
    } else if (field.isList && !Array.isArray(value) && !types.isSet(value) && !types.isMap(value)) {
      this.refuseNonArray(value, [...path, field.name]);
    }
  }

  private requireObject(raw: unknown, path: Path): raw is Fields {
    if (
      isRecord(raw) &&
      (raw.constructor === Object || Object.prototype.toString.call(raw) === '[object Object]')
    )
      return true;
    this.issues.push({ path, rule: 'isObject', message: `must be an object, not ${describeType(raw)}` });
    return false;
  }

  private refuseNonArray(raw: unknown, path: Path): void {
    this.issues.push({ path, rule: 'isArray', message: `must be an array, not ${describeType(raw)}` });
  }

  private refuseField(plan: DtoPlan, key: string, path: Path): void {
    const isConverted = plan.conversions.some(({ field }) => field === key);
    const message = isConverted ? 'is derived, and cannot be passed' : 'is not a known field';
    this.issues.push({ path: [...path, key], rule: 'unknownField', message });
  }
}
