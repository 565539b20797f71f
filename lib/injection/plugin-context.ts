import type { Class } from '../support/objects';
import type { ContainerLike } from './container-types';

/** What a binding's `when` is asked about. */
export interface Constraints {
  readonly serviceIdentifier: unknown;
  readonly name: PropertyKey | undefined;
  readonly tags: ReadonlyMap<PropertyKey, unknown>;
  getAncestor(): Constraints | undefined;
}

/** What we read of a binding. */
export interface Binding {
  readonly scope?: string;
  /** The class that `to` or `toSelf` named. */
  readonly implementationType?: Class;
  isSatisfiedBy(constraints: Constraints): boolean;
}

/** What we use of the services that inversify 7 and 8 hand to a plugin. Its getters follow `restore()`. */
export interface PluginContext {
  readonly bindingService: {
    get: (token: unknown) => Iterable<Binding> | undefined;
    getChained(token: unknown): Iterable<Binding>;
    getBoundServices(): Iterable<unknown>;
  };
  readonly planResultCacheService: {
    clearCache(): void;
    /** Holds the subscriber weakly. */
    subscribe(subscriber: { clearCache(): void; invalidateServiceBinding(): void }): void;
  };
}

interface Pluggable {
  register?(plugin: new (container: unknown, context: PluginContext) => object): void;
}

/** A container's services, unless it is too old to show them. It keeps nothing of a plugin that defines nothing. */
export function pluginContextOf(container: ContainerLike): PluginContext | undefined {
  let found: PluginContext | undefined;
  (container as Pluggable).register?.(
    class {
      constructor(_: unknown, context: PluginContext) {
        found = context;
        Reflect.set(this, Symbol.for('@inversifyjs/plugin/isPlugin'), true);
      }

      load(): void {}
    },
  );
  const service = found?.bindingService;
  return service !== undefined && 'getChained' in service && 'getBoundServices' in service
    ? found
    : undefined;
}
