import { Container } from 'inversify';
import type { Class } from '../support/objects';
import { Bindings } from './bindings';
import type { ContainerLike, Token } from './container-types';
import { type Constraints, type PluginContext, pluginContextOf } from './plugin-context';
import { ScopeLayer } from './scope-layer';

const children = new WeakMap<Bindings, ChildContainer>();

/**
 * Holds the automatic bindings in one child of the user's container, which all its gates share, and one grandchild for
 * each distinct set of scope tokens. No container is made per call: their parent would keep them alive.
 */
export class ChildContainer {
  /** Changes whenever the user's bindings do. */
  version = 0;
  private made: { readonly container: Container; readonly services: PluginContext | undefined } | undefined;
  private readonly automatic = new WeakSet<Class>();
  private readonly layers: ScopeLayer[] = [];

  private constructor(readonly bindings: Bindings) {
    bindings.onChange = () => {
      this.version++;
      for (const layer of this.layers) layer.forgetChecks();
      this.dropPlans();
    };
  }

  /** The one child of a user's container, or a new one with no container behind it. */
  static of(container: ContainerLike | undefined): ChildContainer {
    const bindings = Bindings.of(container);
    if (!children.has(bindings)) children.set(bindings, new ChildContainer(bindings));
    return children.get(bindings)!;
  }

  /** Binds a class to itself, for the injections that no binding of the user's is meant for. */
  bindAutomatically(type: Class): void {
    if (this.automatic.has(type)) return;
    this.dropPlans();
    this.container
      .bind(type)
      .toSelf()
      .when((constraints) => this.isLeftToUs(type, constraints));
    this.automatic.add(type);
  }

  /** Where to resolve for a call that supplies these tokens, on a gate that lists `scoped`. */
  layerFor(supplied: readonly Token[], scoped: readonly Token[]): ScopeLayer {
    // A scoped class that the call left out must not be made up, by `autobind` or by another gate's automatic binding.
    const withheld = scoped.filter(
      (token) => typeof token === 'function' && !supplied.includes(token) && !this.bindings.has(token),
    );
    let layer = this.layers.find((known) => known.isFor(supplied, withheld));
    if (layer === undefined)
      this.layers.push((layer = new ScopeLayer(childOf(this.container), supplied, withheld)));
    return layer;
  }

  private get container(): Container {
    if (this.made === undefined) {
      const container = childOf(this.bindings.container as Container | undefined);
      this.made = { container, services: pluginContextOf(container) };
      if (this.made.services !== undefined) this.showUserBindings(this.made.services);
    }
    return this.made.container;
  }

  /**
   * A child's binding of a token hides all of its parent's, whatever their constraints, and no option turns that off.
   * So our child answers the layers with both, and inversify picks by the constraints.
   */
  private showUserBindings({ bindingService }: PluginContext): void {
    const nearest = bindingService.get.bind(bindingService);
    bindingService.get = (token) =>
      this.automatic.has(token as Class)
        ? [...nearest(token)!, ...this.bindings.find(token)]
        : nearest(token);
  }

  private isLeftToUs(type: Class, constraints: Constraints): boolean {
    const bound = this.bindings.find(type, true);
    if (bound.length === 0) return true;
    // A name or tag that fits none of them is a slip, which a blank instance would hide.
    const isPlain = constraints.name === undefined && constraints.tags.size === 0;
    return isPlain && !bound.some((binding) => binding.isSatisfiedBy(constraints));
  }

  /** inversify would patch the layers' plans as the container that changed sees things, which is without their bindings. */
  private dropPlans(): void {
    this.made?.services?.planResultCacheService.clearCache();
  }
}

/** A child must come from the same copy of inversify as its parent, and ESM users load a second one. */
function childOf(parent: Container | undefined): Container {
  let type = (parent?.constructor ?? Container) as typeof Container;
  while (!Object.hasOwn(type.prototype, 'getAsync') && Object.getPrototypeOf(type) !== Function.prototype) {
    type = Object.getPrototypeOf(type) as typeof Container;
  }
  return new type(parent === undefined ? {} : { parent });
}
