import { DefinitionError } from '../errors';
import type { Class } from '../support/objects';
import type { ContainerLike } from './container-types';
import { type Injection, type Lifetime, lifetimeOf } from './injectable-class';

/** What a binding's `when` is asked about. */
export interface Constraints {
  readonly serviceIdentifier: unknown;
  readonly name: PropertyKey | undefined;
  readonly tags: ReadonlyMap<PropertyKey, unknown>;
  getAncestor(): Constraints | undefined;
}

/** The options of inversify's `get` and `getAll`. */
export interface GetOptions {
  readonly name?: PropertyKey;
  readonly tag?: { readonly key: PropertyKey; readonly value: unknown };
  readonly optional?: boolean;
  readonly chained?: boolean;
  readonly autobind?: boolean;
}

/** What dynamic values, factories and activation handlers are handed. */
export type Context = Record<
  'get' | 'getAll' | 'getAsync' | 'getAllAsync',
  (token: unknown, options?: GetOptions) => unknown
>;

type Activation = (context: Context, value: unknown) => unknown;

/** Where a singleton is kept. `isRight` says that it has been built, or is being. */
export interface Holder {
  cache: { readonly isRight: boolean; readonly value: unknown };
}

interface Constrained {
  readonly serviceIdentifier: unknown;
  isSatisfiedBy(constraints: Constraints): boolean;
}

/** A binding that gives a value, as inversify 7 and 8 show it to a plugin. */
export type Binding = Constrained &
  Holder & {
    readonly id: number;
    readonly scope: Lifetime;
    readonly onActivation?: Activation;
  } & (
    | { readonly type: 'Instance'; readonly implementationType: Class }
    | { readonly type: 'ConstantValue'; readonly value: unknown }
    | { readonly type: 'DynamicValue'; value(context: Context): unknown }
    | { readonly type: 'Factory'; factory(context: Context): unknown }
    | { readonly type: 'Provider'; provider(context: Context): unknown }
    | {
        readonly type: 'ResolvedValue';
        readonly metadata: { readonly arguments: readonly Injection[] };
        factory(...values: unknown[]): unknown;
      }
  );

/** What `toService` binds. */
export interface Alias extends Constrained {
  readonly type: 'ServiceRedirection';
  readonly targetServiceIdentifier: unknown;
}

/** Its getters follow `restore()`, which replaces the services. */
interface PluginContext {
  readonly activationService: { get(token: unknown): Iterable<Activation> | undefined };
  readonly bindingService: {
    get(token: unknown): Iterable<Binding | Alias> | undefined;
    getChained(token: unknown): Iterable<Binding | Alias>;
    getById(id: number): unknown;
    getBoundServices(): Iterable<unknown>;
  };
  readonly planResultCacheService: {
    subscribe(subscriber: { clearCache(): void; invalidateServiceBinding(): void }): void;
  };
}

type Container = ContainerLike &
  Context & { register(plugin: new (container: unknown, context: PluginContext) => object): void };

/** The cache of a singleton that has not been built. */
export const UNBUILT: Holder['cache'] = { isRight: false, value: undefined };

const views = new WeakMap<ContainerLike, Bindings>();
let lastId = 0;

/**
 * The bindings of a user's container and its parents, as they are now, and our automatic ones beside them. A child
 * container would not do: its bindings hide the parent's, and the parent's singletons would be built from them.
 */
export class Bindings {
  /** Changes whenever the user binds, unbinds or restores anything. */
  version = 0;
  /** Asks the container itself, for what must be built from the user's bindings alone. */
  readonly context: Context | undefined;
  private readonly services: PluginContext | undefined;
  private tokens: ReadonlySet<unknown> | undefined;
  private probed: { readonly lifetime: Lifetime | undefined } | undefined;
  private readonly automatics = new WeakMap<Class, Binding>();
  private readonly standIns = new Map<number, Holder>();

  private constructor(container: Container | undefined) {
    this.context = container && {
      get: container.get.bind(container),
      getAll: container.getAll.bind(container),
      getAsync: container.getAsync.bind(container),
      getAllAsync: container.getAllAsync.bind(container),
    };
    this.services = container && pluginContextOf(container);
    this.services?.planResultCacheService.subscribe(this);
  }

  /** The one view of a container, or a new one with no container behind it. */
  static of(container: ContainerLike | undefined): Bindings {
    if (container === undefined) return new Bindings(undefined);
    if (typeof (container as Container | null)?.register !== 'function')
      throw new DefinitionError(
        '`container` must be an inversify Container, of version 7 or 8, and no older than 7.10.',
      );
    if (!views.has(container)) views.set(container, new Bindings(container as Container));
    return views.get(container)!;
  }

  /** Called by inversify, as it would call a child container. */
  clearCache(): void {
    this.version++;
    this.tokens = undefined;
  }

  /** Called by inversify, as it would call a child container. */
  invalidateServiceBinding(): void {
    this.clearCache();
  }

  /** The user's bindings of a token, whatever their constraints. Unlike `isBound`, it sets off no `autobind`. */
  find(token: unknown, chained = false): (Binding | Alias)[] {
    if (this.services === undefined) return [];
    const { bindingService } = this.services;
    if (this.tokens === undefined) {
      this.tokens = new Set(bindingService.getBoundServices());
      for (const id of this.standIns.keys())
        if (bindingService.getById(id) === undefined) this.standIns.delete(id);
    }
    if (!this.tokens.has(token)) return [];
    return [...((chained ? bindingService.getChained(token) : bindingService.get(token)) ?? [])];
  }

  /** The handlers that `container.onActivation` added for a token. */
  activationsOf(token: unknown): Iterable<Activation> | undefined {
    return this.services?.activationService.get(token);
  }

  /** The lifetime that `autobind` gives a class, or undefined if it is off. */
  get autobind(): Lifetime | undefined {
    if (this.probed === undefined) {
      // The option is private. All that this leaves behind is a binding of a class that nobody can name.
      const [probe] = this.services?.bindingService.get(class Probe {}) ?? [];
      this.probed = { lifetime: (probe as Binding | undefined)?.scope };
    }
    return this.probed.lifetime;
  }

  /** Our own binding of a class to itself. */
  automatic(type: Class): Binding {
    if (!this.automatics.has(type)) this.automatics.set(type, selfBinding(type, 'Transient'));
    return this.automatics.get(type)!;
  }

  /** The binding that `autobind` would add. Adding it would make a later one of the user's ambiguous. */
  autobound(type: Class): Binding {
    const binding = selfBinding(type, this.autobind!);
    if (binding.scope !== 'Singleton') return binding;
    // A singleton must be the one that the user gets too, so the container does bind it, once it is needed.
    const holder = (): Holder => {
      const [own] = this.services!.bindingService.get(type) ?? [];
      return own as Binding;
    };
    return Object.defineProperty(binding, 'cache', {
      get: () => holder().cache,
      set: (cache: Holder['cache']) => (holder().cache = cache),
    });
  }

  /** Where we keep a singleton of the user's that their container could not have built. */
  standInFor({ id }: Binding): Holder {
    if (!this.standIns.has(id)) this.standIns.set(id, { cache: UNBUILT });
    return this.standIns.get(id)!;
  }
}

/** A container keeps nothing of a plugin that defines nothing. */
function pluginContextOf(container: Container): PluginContext {
  let found: PluginContext | undefined;
  container.register(
    class {
      constructor(_: unknown, context: PluginContext) {
        found = context;
        Reflect.set(this, Symbol.for('@inversifyjs/plugin/isPlugin'), true);
      }

      load(): void {}
    },
  );
  return found!;
}

function selfBinding(type: Class, lifetime: Lifetime): Binding {
  return {
    // inversify counts upwards.
    id: --lastId,
    type: 'Instance',
    serviceIdentifier: type,
    implementationType: type,
    scope: lifetimeOf(type) ?? lifetime,
    cache: UNBUILT,
    isSatisfiedBy: () => true,
  };
}
