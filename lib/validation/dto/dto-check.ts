import { asFault, type InputIssue, type Path } from '../../errors';
import type { State } from '../../state/state';
import type { Class, Fields } from '../../support/objects';
import { type Task, wait } from '../../support/task';
import type { Check, Environment } from '../context';
import { invalidInput } from '../input-issues';
import { nestUnder, ok, type Outcome } from '../outcome';
import { type Acceptor, compileAcceptor } from './acceptor';
import { InstanceBuilder } from './build-instance';
import { libraryIssues, libraryIssuesAsync, quickVerdict } from './check-rules';
import { type DtoPlan, planDto } from './dto-plan';

const ROOT: Path = Object.freeze([]);

/** Checks raw input against a class-validator DTO: its shape, then its rules, then its conversions. */
export class DtoCheck implements Check {
  readonly label: string;
  readonly classes: readonly Class[];
  readonly asyncPart: string | undefined;
  private readonly plan: DtoPlan;
  private readonly culprit: string;
  private readonly converts: boolean;
  private readonly accept: Acceptor | undefined;
  /** Whether only class-validator's async executor can judge this DTO. */
  private needsAsyncExecutor: boolean;

  constructor(type: Class) {
    const plans = new Map<Class, DtoPlan>();
    this.plan = planDto(type, plans);
    const conversions = [...plans.values()].flatMap((plan) => plan.conversions.map(({ check }) => check));
    const fields = [...plans.values()].flatMap((plan) => plan.fields);
    this.label = type.name;
    this.culprit = `A rule of ${type.name}`;
    this.classes = conversions.flatMap((check) => check.classes);
    this.converts = conversions.length > 0;
    this.accept = compileAcceptor(this.plan);
    this.needsAsyncExecutor = fields.some(
      (field) => field.isUnusual || field.rules.some((rule) => rule.isAsync),
    );
    this.asyncPart = this.needsAsyncExecutor
      ? this.culprit
      : conversions.find((check) => check.asyncPart)?.asyncPart;
  }

  /** The top-level conversions, as they read in a graph's description. */
  get conversionLabels(): string[] {
    return this.plan.conversions.map(({ field, from, check }) => `${field} = ${from} → ${check.label}`);
  }

  /** The fields that callers may pass. */
  get fields(): readonly { name: string; isRequired: boolean }[] {
    return this.plan.fields;
  }

  run(state: State, raw: unknown, environment: Environment): Task<Outcome<unknown>> {
    let instance: Fields | undefined;
    try {
      instance = this.needsAsyncExecutor ? undefined : this.accept?.(raw);
    } catch (error) {
      throw asFault(this.culprit, error);
    }
    return instance === undefined ? this.runInFull(state, raw, environment) : wait(ok(instance));
  }

  private *runInFull(state: State, raw: unknown, environment: Environment): Task<Outcome<unknown>> {
    const builder = new InstanceBuilder();
    let instance: Fields | undefined;
    let issues = builder.issues;
    try {
      instance = builder.build(this.plan, raw, ROOT);
      if (instance === undefined) return invalidInput(this.label, issues);
      const verdict = this.needsAsyncExecutor ? 'later' : quickVerdict(builder.built);
      if (verdict === 'fail') issues = combine(issues, libraryIssues(instance));
      if (verdict === 'later') {
        this.needsAsyncExecutor = true;
        issues = combine(issues, yield* environment.settle(libraryIssuesAsync(instance), this.culprit));
      }
    } catch (error) {
      throw asFault(this.culprit, error);
    }
    if (issues.length > 0) return invalidInput(this.label, issues);
    if (!this.converts) return ok(instance);
    for (const { plan, instance: owner, path } of builder.built) {
      for (const { field, from, check } of plan.conversions) {
        if (owner[from] === undefined) continue;
        const outcome = yield* check.run(state, owner[from], environment);
        if (!outcome.ok) return nestUnder([...path, from], outcome);
        owner[field] = outcome.value;
      }
    }
    return ok(instance);
  }
}

/** A field of the wrong shape is reported once, not again by each of its rules. */
function combine(ofShape: readonly InputIssue[], ofRules: readonly InputIssue[]): InputIssue[] {
  const reported = new Set(ofShape.map(({ path }) => JSON.stringify(path)));
  return [...ofShape, ...ofRules.filter(({ path }) => !reported.has(JSON.stringify(path)))];
}
