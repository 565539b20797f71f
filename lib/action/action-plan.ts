import { AccessError, DefinitionError } from '../errors';
import { requireInjections } from '../injection/injectable-class';
import { type Redact, redactor } from '../state/redact';
import type { Window } from '../state/state';
import { collectProblems, throwProblems, undefinedReference } from '../support/decorators';
import type { Class, Fields } from '../support/objects';
import { Target } from '../support/target';
import { isAsyncFunction } from '../support/task';
import { describeClass, quote } from '../support/text';
import { compileFilters, inSequence, methodOf } from '../validation/compile-filters';
import type { Check } from '../validation/context';
import { allowingNone, compileInput, type InputCheck } from '../validation/input-check';
import { definitionOfClass } from './action-decorator';
import type { ActionOptions } from './action-options';
import { ActionDefinition, BoundAction, WHOLE_INPUT } from './definition';

/** The keys that an action may touch. Without a list it may read them all. */
class KeyWindow implements Window {
  private readonly keys: ReadonlySet<string> | undefined;
  /** Spares most actions the lookup. */
  private readonly first: string | null;

  constructor(
    private readonly action: string,
    keys: readonly string[] | undefined,
  ) {
    this.keys = keys && new Set(keys);
    this.first = keys?.[0] ?? null;
  }

  shows(key: string): boolean {
    return this.keys === undefined || key === this.first || this.keys.has(key);
  }

  require(key: string, use: 'undeclared_read' | 'undeclared_write'): void {
    if (!this.shows(key)) throw new AccessError(use, this.action, key);
  }
}

/** An action with its metadata compiled, so that a step reads none. */
export class ActionPlan {
  readonly options: ActionOptions;
  readonly body: ActionDefinition['body'];
  /** Present if the user made the action's object, so that the container need not. */
  readonly instance: object | undefined;
  /** Whether `bind` has fixed the whole input. */
  readonly isFixed: boolean;
  /** Names the action at the start of a message. */
  readonly culprit: string;
  readonly input: InputCheck | undefined;
  /** The input type and then the filters, if there is either. */
  readonly check: Check | undefined;
  readonly filterLabels: readonly string[];
  /** Whether the action must wait until a caller passes input. */
  readonly needsInput: boolean;
  readonly redact: Redact | undefined;
  readonly compensable: boolean;
  readonly isTransactional: boolean;
  readonly isStateless: boolean;
  readonly isIrreversible: boolean;
  /** Compensable or irreversible. */
  readonly hasEffects: boolean;
  readonly classes: readonly Class[];
  /** Names a check or body that is declared async, if there is one. */
  readonly asyncCode: string | undefined;
  /** Names a part that a sync call must refuse, if there is one. */
  asyncPart: string | undefined;
  /** What `run` sees, what `update` and the terse forms see, and what they may change. */
  readonly readable: Window;
  readonly visible: Window;
  readonly writable: Window;

  constructor(
    readonly definition: ActionDefinition,
    readonly bound: Fields | undefined,
    /** What the journal calls the action: its key in a graph, or else its own name. */
    readonly label: string,
  ) {
    const { options, body } = definition;
    this.isStateless = options.stateless === true;
    const { reads = this.isStateless ? [] : undefined, writes = [] } = options;
    this.options = options;
    this.body = body;
    this.instance = body.form === 'class' ? body.instance : undefined;
    this.isFixed = bound !== undefined && WHOLE_INPUT in bound;
    this.culprit = `Action ${quote(label)}`;
    this.readable = new KeyWindow(label, reads);
    this.visible = new KeyWindow(label, reads && [...reads, ...writes]);
    this.writable = new KeyWindow(label, writes);

    const problems: string[] = [];
    const attempt = <T>(compile: () => T): T | undefined => collectProblems(problems, compile);
    const run = attempt(() =>
      body.form === 'function'
        ? body.run
        : methodOf(body.owner, body.form === 'class' ? 'run' : body.method, this.instance),
    );
    if (this.instance !== undefined) attempt(() => requireInjections(this.instance!));
    this.input =
      options.input === undefined ? undefined : attempt(() => compileInput(this.culprit, options.input));
    const filters = (options.filters ?? []).map((filter) =>
      attempt(() => compileFilters(this.culprit, [filter]))!,
    );
    if (bound !== undefined && options.input === undefined)
      problems.push(`${this.culprit} takes no input, so nothing can be bound.`);
    if (this.isFixed && this.input?.kind === 'dto')
      problems.push(`${this.culprit} takes a DTO, so bind() needs an object of its fields.`);
    if (options.optional === true && options.input === undefined)
      problems.push(`${this.culprit} has no \`input\` that could be \`optional\`.`);
    if (this.isStateless && reads!.length + writes.length > 0)
      problems.push(`${this.culprit} is stateless, so it cannot have \`reads\` or \`writes\`.`);
    this.needsInput =
      this.input !== undefined &&
      !this.isFixed &&
      (bound === undefined
        ? options.optional !== true
        : attempt(() => this.input!.needsMoreThan(bound, this.culprit)) === true);
    this.compensable =
      options.compensate !== undefined ||
      (body.form === 'class' && 'compensate' in (this.instance ?? (body.owner.prototype as object)));
    this.isTransactional = options.transactional === true;
    this.isIrreversible = options.irreversible === true || (this.isTransactional && !this.compensable);
    this.hasEffects = this.compensable || this.isIrreversible;
    if (this.compensable && options.irreversible === true)
      problems.push(
        `${this.culprit} is irreversible, so its compensate would never run. Remove one of them.`,
      );
    this.redact = options.redact && redactor(options.redact);
    if (this.compensable && this.redact !== undefined)
      problems.push(
        `${this.culprit} cannot both redact and compensate: undo and redo need its whole input and result.`,
      );
    throwProblems(problems);

    const first = this.input && (options.optional === true ? allowingNone(this.input) : this.input.check);
    const checks = first === undefined ? filters : [first, ...filters];
    this.check = checks.length === 0 ? undefined : inSequence(checks);
    this.filterLabels = [...(this.input?.conversionLabels ?? []), ...filters.map((filter) => filter.label)];
    this.classes = [
      ...(this.check?.classes ?? []),
      ...(body.form === 'function' || this.instance !== undefined ? [] : [body.owner]),
    ];
    this.asyncPart = this.asyncCode =
      this.check?.asyncPart ?? (isAsyncFunction(run) ? this.culprit : undefined);
    if (options.retry !== undefined && options.retry.delayMs !== 0)
      this.asyncPart ??= `The wait between retries of action ${quote(label)}`;
  }
}

const plans = new WeakMap<object, ActionPlan>();

/** The plan of an action in any form, under its own name. Compiled once. */
export function planOf(action: unknown): ActionPlan {
  let plan = plans.get(action as object);
  if (plan === undefined) {
    plan = planAs(action, undefined);
    plans.set(action as object, plan);
  }
  return plan;
}

/** What was declared of an action in any form, before it is checked. Undefined for anything else. */
export function definitionOf(action: unknown): ActionDefinition | undefined {
  if (action instanceof BoundAction) return definitionOf(action.action);
  return action instanceof ActionDefinition ? action : definitionOfClass(action);
}

/** Compiles an action under the name that a graph gives it. */
export function planAs(action: unknown, key: string | undefined): ActionPlan {
  const target = action instanceof BoundAction ? action.action : action;
  const definition = definitionOf(target);
  if (definition !== undefined) {
    return new ActionPlan(
      definition,
      action instanceof BoundAction ? action.fields : undefined,
      key ?? definition.label,
    );
  }
  const owner = key === undefined ? 'An action' : `Action ${quote(key)}`;
  if (target === undefined)
    throw new DefinitionError(
      `${undefinedReference(owner, 'its class or function')} If it comes from actionsOf(), mark the method with @Action.`,
    );
  const what = describeClass(target instanceof Target ? target.type : target);
  throw new DefinitionError(
    `${owner}: ${what} is not an action. Use a class marked with @Action(), action() or actionsOf().`,
  );
}
