import { asFault, type InputIssue, type Path } from '../../errors';
import type { State } from '../../state/state';
import { type Logger, warnOnce } from '../../support/logger';
import type { Class, Fields } from '../../support/objects';
import type { Task } from '../../support/task';
import type { Check, Environment } from '../context';
import { invalidInput } from '../input-issues';
import { nestUnder, ok, type Outcome } from '../outcome';
import { InstanceBuilder } from './build-instance';
import { type Convertible, RuleChecker } from './check-rules';
import { DtoCatalog } from './dto-catalog';
import type { DtoPlan } from './dto-plan';
import { Findings } from './findings';
import { compileFlatCheck, type FlatCheck } from './flat-check';
import { NestedValues } from './nested-values';

const ROOT: Path = Object.freeze([]);

/** Checks raw input against a class-validator DTO: its shape, then its rules, then its conversions. */
export class DtoCheck implements Check {
  readonly label: string;
  readonly classes: readonly Class[];
  readonly asyncPart: string | undefined;
  private readonly catalog = new DtoCatalog();
  private readonly plan: DtoPlan;
  private readonly culprit: string;
  private readonly checkFlat: FlatCheck | undefined;

  constructor(type: Class) {
    this.plan = this.catalog.planOf(type);
    const plans = [...this.catalog.plans.values()];
    const conversions = plans.flatMap((plan) => plan.conversions.map(({ check }) => check));
    this.label = type.name;
    this.culprit = `A rule of ${type.name}`;
    this.classes = conversions.flatMap((check) => check.classes);
    this.checkFlat = compileFlatCheck(this.plan);
    const isAsync = plans.some(({ fields }) =>
      fields.some(({ isAwaited, rules }) => isAwaited || rules.some((rule) => rule.isAsync)),
    );
    this.asyncPart = isAsync ? this.culprit : conversions.find((check) => check.asyncPart)?.asyncPart;
  }

  /** The top-level conversions, as they read in a graph's description. */
  get conversionLabels(): string[] {
    return this.plan.conversions.map(({ field, from, check }) => `${field} = ${from} → ${check.label}`);
  }

  /** The fields that callers may pass. */
  get fields(): readonly { name: string; isRequired: boolean }[] {
    return [...this.plan.byName.values()];
  }

  /** Checks the shape and the synchronous rules alone. */
  screen(raw: unknown, logger: Logger): Outcome<unknown> {
    const findings = new Findings(this.label, logger);
    const nested = new NestedValues(this.catalog, findings);
    try {
      if (nested.requireObject(raw, ROOT)) {
        const instance = new InstanceBuilder(nested, findings).build(this.plan, raw, ROOT);
        new RuleChecker(nested, findings, 'sync').check(this.plan, instance, ROOT);
      }
      const issues = findings.conclude();
      return issues.length === 0 ? ok() : invalidInput(this.label, issues);
    } catch (error) {
      throw asFault(this.culprit, error);
    }
  }

  *run(state: State, raw: unknown, environment: Environment): Task<Outcome<unknown>> {
    const findings = new Findings(this.label, environment.logger);
    let instance: Fields | undefined;
    let convertibles: readonly Convertible[] | undefined;
    let issues: InputIssue[];
    try {
      instance = this.checkFlat?.(raw, findings);
      if (instance === undefined) {
        const nested = new NestedValues(this.catalog, findings);
        if (nested.requireObject(raw, ROOT)) {
          const checker = new RuleChecker(nested, findings);
          instance = new InstanceBuilder(nested, findings).build(this.plan, raw, ROOT);
          checker.check(this.plan, instance, ROOT);
          convertibles = checker.convertibles;
        }
      }
      if (this.catalog.warnings.length > 0) warnOnce(environment.logger, this.catalog.warnings);
      if (findings.isPending) yield* environment.settle(findings.settled(), this.culprit);
      issues = findings.conclude();
    } catch (error) {
      throw asFault(this.culprit, error);
    }
    if (issues.length > 0) return invalidInput(this.label, issues);
    if (convertibles === undefined || convertibles.length === 0) return ok(instance);
    return (yield* convert(convertibles, state, environment)) ?? ok(instance);
  }
}

/** Fills the converted fields, and gives the first rejection if there is one. */
function* convert(
  convertibles: readonly Convertible[],
  state: State,
  environment: Environment,
): Task<Outcome<unknown> | undefined> {
  for (const { plan, instance, path, unchecked } of convertibles) {
    for (const { field, from, check } of plan.conversions) {
      const source = unchecked.includes(from) ? undefined : instance[from];
      if (source === undefined) continue;
      const outcome = yield* check.run(state, source, environment);
      if (!outcome.ok) return nestUnder([...path, from], outcome);
      instance[field] = outcome.value;
    }
  }
  return undefined;
}
