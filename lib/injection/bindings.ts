import { DefinitionError } from '../errors';
import type { Class } from '../support/objects';
import type { ContainerLike } from './container-types';
import { type Binding, type PluginContext, pluginContextOf } from './plugin-context';

/** Stands for whatever a container binds, if `isBound` is all that it tells. */
const UNSEEN: Binding = { isSatisfiedBy: () => true };

const views = new WeakMap<ContainerLike, Bindings>();

/** A view of the bindings of a user's container and its parents, as they are now. */
export class Bindings {
  /** Called whenever the user binds, unbinds or restores anything, before any child made later hears of it. */
  onChange: (() => void) | undefined;
  private readonly services: PluginContext | undefined;
  private tokens: ReadonlySet<unknown> | undefined;
  private probed: { readonly scope: string | undefined } | undefined;

  private constructor(readonly container: ContainerLike | undefined) {
    this.services = container && pluginContextOf(container);
    this.services?.planResultCacheService.subscribe(this);
  }

  /** The one view of a container, or a new one with no container behind it. */
  static of(container: ContainerLike | undefined): Bindings {
    if (container === undefined) return new Bindings(undefined);
    if (typeof container?.isBound !== 'function' || typeof container.getAsync !== 'function')
      throw new DefinitionError('`container` must be an inversify Container, of version 7 or 8.');
    if (!views.has(container)) views.set(container, new Bindings(container));
    return views.get(container)!;
  }

  /** Called by inversify, as it would call a child container. */
  clearCache(): void {
    this.tokens = undefined;
    this.onChange?.();
  }

  /** Called by inversify, as it would call a child container. */
  invalidateServiceBinding(): void {
    this.clearCache();
  }

  /** Whether the user binds a token. Unlike `isBound`, it counts constrained bindings and sets off no `autobind`. */
  has(token: unknown): boolean {
    if (this.services === undefined) return this.container?.isBound(token as never) === true;
    return (this.tokens ??= new Set(this.services.bindingService.getBoundServices())).has(token);
  }

  /** The user's bindings of a token: those of the nearest container that has any, or with `chained` all of them. */
  find(token: unknown, chained = false): Binding[] {
    if (!this.has(token)) return [];
    const service = this.services?.bindingService;
    if (service === undefined) return [UNSEEN];
    // Following the chain would set off the `autobind` of its last container.
    return [
      ...((chained && this.autobindScope === undefined ? service.getChained(token) : service.get(token)) ??
        []),
    ];
  }

  /** The lifetime that `autobind` gives a class, or undefined if it is off. */
  get autobindScope(): string | undefined {
    if (this.probed === undefined) {
      // The option is private. All that this leaves behind is a binding of a class that nobody can name.
      const [probe] = this.services?.bindingService.get(class Probe {}) ?? [];
      this.probed = { scope: probe?.scope };
    }
    return this.probed.scope;
  }

  /** Has an `autobind` container bind a class, as its own `get` would. */
  autobind(type: Class): void {
    this.container?.isBound(type as never);
    // inversify gives no notice of such a binding.
    this.tokens = undefined;
  }
}
