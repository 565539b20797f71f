import { types } from 'node:util';
import type { ValidationArguments } from 'class-validator';
import type { Path } from '../../errors';
import type { Fields } from '../../support/objects';
import { abandon, isThenable } from '../../support/task';
import { isCollection, mapItems } from './collections';
import type { DtoPlan, FieldPlan, Nesting } from './dto-plan';
import { Findings } from './findings';
import { NestedValues } from './nested-values';
import type { Predicate, Rule } from './rule';

/** An instance whose conversions are to run, once no rule is broken. */
export interface Convertible {
  readonly plan: DtoPlan;
  readonly instance: Fields;
  readonly path: Path;
  /** The fields whose rules were switched off, so that they may hold anything. */
  readonly unchecked: readonly string[];
}

/** Which rules are asked: all that apply, only the synchronous ones of those, or the same in a trial that reports nothing. */
type Mode = 'all' | 'sync' | 'trial';

const NO_DATE = 'must be a real date in a form that cannot be misread, such as 2024-03-31';

/** Asks class-validator's constraints of a DTO and those nested in it, each once, as its own executor would. */
export class RuleChecker {
  /** Each comes after those nested in it. */
  readonly convertibles: Convertible[] = [];
  private hasSkipped = false;

  constructor(
    private readonly nested: NestedValues,
    private readonly findings: Findings,
    private readonly mode: Mode = 'all',
  ) {}

  check(plan: DtoPlan, instance: Fields, path: Path): void {
    // A default or a transform may give a plain object, whose rules may need the getters of the class.
    const object = (instance as object) instanceof plan.type ? instance : asInstance(plan, instance);
    const unchecked: string[] | undefined = plan.conversions.length > 0 ? [] : undefined;
    for (const field of plan.fields) {
      let value: unknown;
      try {
        value = object[field.name];
        if (field.isAccessor && isThenable(value)) abandon(value);
      } catch (error) {
        this.findings.threw([...path, field.name], 'getter', error);
        continue;
      }
      if (field.isAwaited && isThenable(value)) this.checkLater(plan, field, object, value, path, unchecked);
      else if (
        !this.checkField(plan, field, object, value, path) &&
        !this.passesAnyway(plan, field, object, value, path)
      )
        unchecked?.push(field.name);
    }
    if (unchecked !== undefined) this.convertibles.push({ plan, instance, path, unchecked });
  }

  /** Apart from the loop, where a closure would make V8 allocate for every field. */
  private checkLater(
    plan: DtoPlan,
    field: FieldPlan,
    instance: Fields,
    promise: PromiseLike<unknown>,
    path: Path,
    unchecked: string[] | undefined,
  ): void {
    this.findings.follow(promise, (value) => {
      if (!this.checkField(plan, field, instance, value, path)) unchecked?.push(field.name);
    });
  }

  /** Whether a value whose rules are switched off would meet them, so that it is safe to convert. Only then is that asked. */
  private passesAnyway(plan: DtoPlan, field: FieldPlan, object: Fields, value: unknown, path: Path): boolean {
    if (value === undefined || value === null || this.mode === 'sync') return false;
    const isConverted = field.nesting !== undefined && this.nested.catalog.hasConversions;
    if (!isConverted && plan.conversions.every(({ from }) => from !== field.name)) return false;
    const findings = new Findings(plan.name, undefined);
    const trial = new RuleChecker(new NestedValues(this.nested.catalog, findings), findings, 'trial');
    trial.checkField(plan, { ...field, conditions: [], rules: field.rules.map(always) }, object, value, path);
    if (trial.hasSkipped || findings.isPending || findings.conclude().length > 0) return false;
    this.convertibles.push(...trial.convertibles);
    return true;
  }

  /** Gives false if conditions switched off all the rules of the field. */
  private checkField(plan: DtoPlan, field: FieldPlan, object: Fields, value: unknown, path: Path): boolean {
    const { name: property, nesting, rules } = field;
    if (field.conditions.length > 0 && !this.applies(property, field.conditions, object, value, path))
      return false;
    const isPresent = (field.isList || nesting !== undefined) && this.checkPresence(field, value, path);
    let isChecked = rules.length === 0 || nesting !== undefined;
    for (const rule of rules) {
      if (rule.onlyIf !== undefined && !this.applies(property, [rule.onlyIf], object, value, path)) continue;
      try {
        isChecked = true;
        if (rule.isAsync && this.mode !== 'all') {
          this.hasSkipped = true;
          continue;
        }
        const args = { targetName: plan.name, property, object, value, constraints: rule.constraints };
        const answer = rule.each ? askOfEach(rule, value, args) : rule.validator.validate(value, args);
        if (answer !== true) this.findings.hear(answer, rule, args, path);
      } catch (error) {
        this.findings.ruleThrew(rule, [...path, property], error);
      }
    }
    if (nesting !== undefined) {
      if (isPresent) this.checkNested(nesting, nesting.depth, value, object, [...path, property]);
    } else if (field.declared !== undefined && holdsInvalidDate(value)) {
      const isWorded = rules.some(({ name, message }) => name === 'isDate' && message !== undefined);
      if (!isWorded) this.findings.add([...path, property], 'isDate', `${property} ${NO_DATE}`);
    }
    return isChecked;
  }

  private applies(
    name: string,
    conditions: readonly Predicate[],
    object: object,
    value: unknown,
    path: Path,
  ): boolean {
    try {
      for (const holds of conditions) if (!holds(object, value)) return false;
      return true;
    } catch (error) {
      this.findings.threw([...path, name], 'validateIf', error);
      return false;
    }
  }

  /** class-validator lets a nested DTO be missing, and a single value stand for a list. */
  private checkPresence({ name, isList, declared }: FieldPlan, value: unknown, path: Path): boolean {
    if (value !== undefined && value !== null)
      return !isList || this.nested.requireCollection(value, [...path, name], declared?.collection);
    this.findings.refuse([...path, name], 'isDefined', 'is required');
    return false;
  }

  /** What the builder made has its shape already, but a default, a getter or a transform may give anything. */
  private checkNested(nesting: Nesting, depth: number, value: unknown, instance: Fields, path: Path): void {
    if (depth > 0) {
      if (
        this.nested.requireCollection(
          value,
          path,
          depth === nesting.depth ? nesting.declared.collection : undefined,
        )
      )
        mapItems(value, (item, key) => this.checkNested(nesting, depth - 1, item, instance, [...path, key]));
    } else if (this.nested.requireObject(value, path)) {
      let plan: DtoPlan | undefined;
      try {
        plan = this.nested.planFor(nesting, value, { source: instance, instance }, path);
      } catch (error) {
        this.findings.threw(path, 'transform', error);
      }
      if (plan !== undefined) this.check(plan, value, path);
    }
  }
}

function asInstance({ type }: DtoPlan, fields: Fields): Fields {
  return Object.create(type.prototype as object, Object.getOwnPropertyDescriptors(fields)) as Fields;
}

function always(rule: Rule): Rule {
  return { ...rule, onlyIf: undefined };
}

function askOfEach({ validator }: Rule, items: unknown, args: ValidationArguments): unknown {
  if (!isCollection(items)) return validator.validate(items, args);
  let holds = true;
  let promises: PromiseLike<unknown>[] | undefined;
  for (const item of items.values()) {
    const answer: unknown = validator.validate(item, args);
    if (!isThenable(answer)) holds &&= Boolean(answer);
    else {
      // A later item may throw before anything waits for this one.
      abandon(answer);
      (promises ??= []).push(answer);
    }
  }
  return promises === undefined ? holds : Promise.all(promises).then((all) => holds && all.every(Boolean));
}

/** Without `@IsDate`, text that `@Type(() => Date)` could not read would reach the action. */
function holdsInvalidDate(value: unknown): boolean {
  if (typeof value !== 'object') return false;
  if (types.isDate(value)) return Number.isNaN(value.getTime());
  return isCollection(value) && [...value.values()].some(holdsInvalidDate);
}
