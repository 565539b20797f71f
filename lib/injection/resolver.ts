import { DefinitionError, UsageError } from '../errors';
import type { Class } from '../support/objects';
import { abandon, isThenable, type MaybePromise, notSynchronous, promised } from '../support/task';
import { Bindings, type Context, type GetOptions } from './bindings';
import { Build, type Supplier } from './build';
import type { ContainerLike, Token } from './container-types';
import { KIND } from './injectable-class';
import { gapsOf, nameOf, type Need } from './plan';
import { Planner } from './planner';
import type { ScopeValues } from './scope';

/**
 * Makes instances of decorated classes for one gate. Each is planned once from the user's bindings and our automatic
 * ones, and planned again after the user's container has changed.
 */
export class Resolver {
  private readonly supplier: Supplier;
  private version: number;
  private plans = new WeakMap<Class, Need>();
  /** The plans for a plain `context.get(token)`. */
  private readonly lookups = new Map<unknown, Need>();

  constructor(
    container: ContainerLike | undefined,
    private readonly scoped: readonly Token[],
  ) {
    this.supplier = { bindings: Bindings.of(container), contextFor: (scope) => this.contextFor(scope) };
    this.version = this.supplier.bindings.version;
  }

  /** Lists what would stop a class from being made, by calls that supply `scoped`. Constructs nothing. */
  check(type: Class, scoped: readonly Token[]): string[] {
    const plan = this.planOf(type);
    return plan.hasGaps ? gapsOf(plan, new Set(scoped)).map(({ problem }) => problem) : [];
  }

  /** The names of the scoped tokens that a class cannot be made without, at any depth. */
  scopedNeeds(type: Class): string[] {
    return gapsOf(this.planOf(type), undefined).flatMap(({ scoped }) =>
      scoped === undefined ? [] : nameOf(scoped),
    );
  }

  /** Makes, or finds, an instance of a class, checked or not. Throws a `DefinitionError` if it cannot be made. */
  resolve<T>(type: Class<T>, scope: ScopeValues | undefined, sync: boolean): MaybePromise<T> {
    const instance = this.build(this.planOf(type), scope);
    if (!sync || !isThenable(instance)) return instance as MaybePromise<T>;
    abandon(instance);
    throw notSynchronous(`A binding that ${type.name} needs`);
  }

  private build(plan: Need, scope: ReadonlyMap<unknown, unknown> | undefined): unknown {
    const gaps = plan.hasGaps ? gapsOf(plan, scope) : undefined;
    if (gaps === undefined || gaps.length === 0) return new Build(this.supplier, scope).valueOf(plan);
    const mistakes = gaps.filter(({ scoped }) => scoped === undefined).map(({ problem }) => problem);
    if (mistakes.length > 0) throw new DefinitionError(mistakes);
    throw new UsageError(
      'invalid_argument',
      `${nameOf(plan.token)} injects ${nameOf(gaps[0]!.scoped)}. Pass it in the call's \`scope\`.`,
    );
  }

  private planOf(type: Class): Need {
    this.dropStalePlans();
    let plan = this.plans.get(type);
    if (plan === undefined) {
      plan = this.planner().plan({ kind: KIND.single, value: type });
      // A mistake can pass with no change of bindings, as when an import cycle has finished loading.
      if (gapsOf(plan, new Set(this.scoped)).length === 0) this.plans.set(type, plan);
    }
    return plan;
  }

  private lookUp(token: unknown, kind: number, options: GetOptions | undefined): Need {
    this.dropStalePlans();
    const isPlain = kind === KIND.single && options === undefined;
    const known = isPlain ? this.lookups.get(token) : undefined;
    if (known !== undefined) return known;
    const { name, tag, optional, chained, autobind } = options ?? {};
    const tags = new Map(tag && [[tag.key, tag.value]]);
    const owner = autobind === true ? undefined : 'A binding';
    const plan = this.planner().plan({ kind, value: token, name, tags, optional, chained }, owner);
    if (isPlain) this.lookups.set(token, plan);
    return plan;
  }

  private contextFor(scope: ReadonlyMap<unknown, unknown> | undefined): Context {
    const now = (kind: number) => (token: unknown, options?: GetOptions) => {
      const value = this.build(this.lookUp(token, kind, options), scope);
      if (!isThenable(value)) return value;
      abandon(value);
      throw new Error(
        `${nameOf(token)} is asynchronous. Ask the context for it with getAsync or getAllAsync.`,
      );
    };
    const later = (kind: number) => (token: unknown, options?: GetOptions) =>
      promised(() => this.build(this.lookUp(token, kind, options), scope));
    const { single, multiple } = KIND;
    return { get: now(single), getAll: now(multiple), getAsync: later(single), getAllAsync: later(multiple) };
  }

  private planner(): Planner {
    return new Planner(this.supplier.bindings, this.scoped);
  }

  private dropStalePlans(): void {
    const { version } = this.supplier.bindings;
    if (version === this.version) return;
    this.version = version;
    this.plans = new WeakMap();
    this.lookups.clear();
  }
}
