import { messageOf } from '../errors';
import { undefinedReference } from '../support/decorators';
import type { Class } from '../support/objects';
import type { ChildContainer } from './child-container';
import type { Token } from './container-types';
import {
  dependenciesOf,
  findInjected,
  isDecorated,
  isInjectable,
  lifetimeOf,
  needsNoContainer,
  prepareClass,
} from './injectable-class';
import type { Constraints } from './plugin-context';

/** How the survey came to an injection. */
interface Path {
  /** The class that has the injection. The root has none. */
  readonly owner?: Class;
  /** False below a class that a binding replaces. What it declares is still bound, for a dynamic value to ask for. */
  readonly isBuilt: boolean;
  /** True below a class that the user bound under another token, where their classes stay as inversify sees them. */
  readonly isUsers: boolean;
}

/**
 * Goes through what a class injects, at any depth, to prepare classes and bind them automatically. It notes mistakes on
 * the way, since inversify stops at the first.
 */
export class Survey {
  /** Mistakes that inversify would let through. */
  readonly refusals = new Set<string>();
  /** What looks unbound. It serves to explain a plan that fails, and inversify has the last word. */
  readonly missing = new Set<string>();
  /** What inversify allows, and is seldom meant. */
  readonly warnings = new Set<string>();
  private readonly seen = new Map<Class, Set<string>>();

  constructor(
    private readonly child: ChildContainer,
    private readonly scoped: readonly Token[],
  ) {}

  /** Starts from the class that a call asks for. */
  run(root: Class): void {
    this.meet(plain(root), true, { isBuilt: true, isUsers: false });
  }

  private meet(at: Constraints, required: boolean, path: Path): void {
    const { bindings } = this.child;
    const type = at.serviceIdentifier as Class;
    const isRoot = path.owner === undefined;
    const isKnown = isRoot || isDecorated(type);
    const isAutobound = required && typeof type === 'function' && bindings.autobindScope !== undefined;
    if (isAutobound && this.isSharedByAutobind(type, isKnown))
      this.attempt(type, path, () => bindings.autobind(type));

    const bound = bindings.find(type);
    const fitting = bound.filter((binding) => binding.isSatisfiedBy(at));
    // A constrained binding that fits here may not fit the next time that the owner is injected.
    const isCovered = fitting.some((binding) => binding.isSatisfiedBy(plain(type)));
    const isOurs = required && (isKnown || isAutobound) && !isCovered;
    if (isOurs || (isKnown && bound.length > 0 && !path.isUsers)) {
      const isSelfBound = fitting.some((binding) => binding.implementationType === type);
      const isBuilt = path.isBuilt && (isSelfBound || (isOurs && fitting.length === 0));
      const problem = isKnown ? prepareClass(type, fitting.length > 0) : undefined;
      if (problem === undefined) {
        const isBare = isRoot && bound.length === 0 && needsNoContainer(type);
        if (isOurs && !isBare)
          this.attempt(type, { ...path, isBuilt }, () => this.child.bindAutomatically(type));
        this.enter(type, at, { isBuilt, isUsers: !isKnown });
        if (isBuilt && lifetimeOf(type) === 'Singleton') this.noteLeak(type, this.refusals);
      } else if (isBuilt) this.refusals.add(problem);
    } else if (required && path.isBuilt && bound.length === 0) {
      this.missing.add(
        `${path.owner!.name} injects ${nameOf(type)}, which is not bound. Bind it in the container, or list it in \`scoped\` if every call supplies it.`,
      );
    }
    for (const { implementationType, scope } of fitting) {
      if (implementationType === undefined) continue;
      this.enter(implementationType, at, { ...path, isUsers: true });
      if (path.isBuilt && scope === 'Singleton') this.noteLeak(implementationType, this.warnings);
    }
  }

  private enter(owner: Class, at: Constraints, { isBuilt, isUsers }: Path): void {
    const ways = this.seen.get(owner) ?? new Set();
    const way = `${isBuilt} ${isUsers}`;
    if (ways.has(way)) return;
    this.seen.set(owner, ways.add(way));
    for (const { token, required, name, tags } of dependenciesOf(owner)) {
      if (token === undefined) {
        if (isBuilt) this.missing.add(undefinedReference(owner.name, 'a token passed to @inject'));
      } else if (!this.scoped.includes(token as Token)) {
        const below = { serviceIdentifier: token, name, tags, getAncestor: () => at };
        this.meet(below, required, { owner, isBuilt, isUsers });
      }
    }
  }

  /**
   * Whether the user's container must hold the binding, so that its own `get` gives the same instance. A transient one
   * is better kept by us, where it cannot clash with a later `bind`. Actions and filters are new for each use.
   */
  private isSharedByAutobind(type: Class, isKnown: boolean): boolean {
    const { bindings } = this.child;
    if (bindings.has(type) || (isKnown && !isInjectable(type))) return false;
    return (lifetimeOf(type) ?? bindings.autobindScope) !== 'Transient';
  }

  /** inversify checks a class's declarations as it binds it. */
  private attempt(type: Class, { isBuilt }: Path, bind: () => void): void {
    try {
      bind();
    } catch (error) {
      if (isBuilt) this.missing.add(`${type.name} cannot be made. ${messageOf(error)}`);
    }
  }

  private noteLeak(type: Class, notes: Set<string>): void {
    const token = findInjected(type, this.scoped);
    if (token === undefined) return;
    notes.add(
      `${type.name} is a singleton, so it would keep one call's ${nameOf(token)} for all later calls. Make it transient.`,
    );
  }
}

/** A token, for a message. */
export function nameOf(token: unknown): string {
  return typeof token === 'function' ? token.name : String(token);
}

function plain(token: unknown): Constraints {
  return { serviceIdentifier: token, name: undefined, tags: new Map(), getAncestor: () => undefined };
}
