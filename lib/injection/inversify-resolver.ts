import { DefinitionError, messageOf, UsageError } from '../errors';
import type { Class } from '../support/objects';
import type { MaybePromise } from '../support/task';
import { ChildContainer } from './child-container';
import type { ContainerLike, Token } from './container-types';
import { needsNoContainer } from './injectable-class';
import type { Resolver } from './resolver';
import type { ScopeValues } from './scope';
import { nameOf, Survey } from './survey';

/** What a class passed its check with. */
interface Checked {
  readonly version: number;
  readonly needsNoContainer: boolean;
}

const NO_TOKENS: readonly Token[] = [];

/** Has inversify make instances of decorated classes for one gate, and checks them again once bindings have changed. */
export class InversifyResolver implements Resolver {
  private readonly child: ChildContainer;
  private readonly checked = new WeakMap<Class, Checked>();
  private readonly warned = new Set<string>();

  constructor(
    container: ContainerLike | undefined,
    private readonly scoped: readonly Token[],
    private readonly warn: (message: string) => void,
  ) {
    this.child = ChildContainer.of(container);
  }

  /** Readies a class and lists what would stop it from being made, by calls that supply the scoped tokens. Constructs nothing. */
  check(type: Class): string[] {
    if (this.passed(type) !== undefined) return [];
    const problems = this.problemsOf(type, this.scoped);
    if (problems.length === 0)
      this.checked.set(type, {
        version: this.child.version,
        needsNoContainer: needsNoContainer(type),
      });
    return problems;
  }

  /** The names of the scoped tokens that a class cannot be made without, at any depth. */
  scopedNeeds(type: Class): string[] {
    if (this.check(type).length > 0 || this.isBare(type)) return [];
    return this.scoped.filter((token) => this.failsWithout(type, token, this.scoped)).map(nameOf);
  }

  /** Makes, or finds, an instance of a class, checked or not. Throws a `DefinitionError` if it cannot be made. */
  resolve<T>(type: Class<T>, scope: ScopeValues | undefined, sync: boolean): MaybePromise<T> {
    if (this.passed(type) === undefined) this.insistOn(type, scope);
    if (this.isBare(type) && scope?.has(type) !== true) return new (type as unknown as new () => T)();
    const layer = this.child.layerFor(scope === undefined ? NO_TOKENS : [...scope.keys()], this.scoped);
    const fault = layer.faultIn(type);
    if (fault === undefined) return layer.get(type, scope, sync);

    const all = this.scopedAnd(scope);
    const absent = all.find((token) => scope?.has(token) !== true && this.failsWithout(type, token, all));
    if (absent === undefined) throw new DefinitionError(fault);
    throw new UsageError(
      'invalid_argument',
      `${type.name} injects ${nameOf(absent)}. Pass it in the call's \`scope\`.`,
    );
  }

  private passed(type: Class): Checked | undefined {
    const checked = this.checked.get(type);
    return checked?.version === this.child.version ? checked : undefined;
  }

  private isBare(type: Class): boolean {
    return this.checked.get(type)?.needsNoContainer === true && !this.child.bindings.has(type);
  }

  private insistOn(type: Class, scope: ScopeValues | undefined): void {
    let problems = this.check(type);
    // A call may supply more than `scoped` lists.
    if (problems.length > 0 && scope !== undefined) problems = this.problemsOf(type, this.scopedAnd(scope));
    if (problems.length > 0) throw new DefinitionError(problems);
  }

  private problemsOf(type: Class, supplied: readonly Token[]): string[] {
    const { scoped } = this;
    const survey = new Survey(this.child, scoped);
    try {
      survey.run(type);
      if (survey.refusals.size > 0) return [...survey.refusals, ...survey.missing];
      for (const warning of survey.warnings) {
        if (!this.warned.has(warning)) this.warn(warning);
        this.warned.add(warning);
      }
      if (needsNoContainer(type) && !this.child.bindings.has(type)) return [];
      const fault = this.child.layerFor(supplied, scoped).faultIn(type);
      if (fault === undefined) return [];
      return survey.missing.size > 0 ? [...survey.missing] : [fault];
    } catch (error) {
      // A lazy token or a binding's `when` is the user's code.
      return [`${type.name} cannot be made. ${messageOf(error)}`];
    }
  }

  private failsWithout(type: Class, token: Token, all: readonly Token[]): boolean {
    const others = all.filter((other) => other !== token);
    return this.child.layerFor(others, this.scoped).faultIn(type) !== undefined;
  }

  private scopedAnd(scope: ScopeValues | undefined): Token[] {
    return [...new Set([...this.scoped, ...(scope?.keys() ?? [])])];
  }
}
