import { AsyncLocalStorage } from 'node:async_hooks';
import { Container } from 'inversify';
import { DefinitionError, messageOf, UsageError } from '../errors';
import { undefinedReference } from '../support/decorators';
import type { Class } from '../support/objects';
import { type MaybePromise, notSynchronous } from '../support/task';
import type { ContainerLike, Token } from './container-types';
import {
  dependenciesOf,
  findInjected,
  isDecorated,
  isSingleton,
  needsNoContainer,
  prepareClass,
} from './injectable-class';
import type { ScopeValues } from './scope';

const currentScope = new AsyncLocalStorage<ScopeValues>();
const resolvers = new WeakMap<ContainerLike, Resolver>();
const TRIPWIRE = Symbol('stategate.tripwire');
const TRIPPED = new Error('The plan is sound.');

/**
 * Makes instances of decorated classes. It binds them in one child of the user's container, which
 * itself is never changed, and adds one grandchild for each distinct set of scope tokens. No container
 * is made per call: their parent would keep them alive.
 */
export class Resolver {
  private child: Container | undefined;
  private readonly layers: { tokens: readonly Token[]; container: Container }[] = [];
  private readonly bare = new WeakSet<Class>();
  private readonly boundByUs = new WeakSet<Class>();
  private readonly sound = new WeakMap<Class, readonly Token[]>();

  private constructor(private readonly parent: Container | undefined) {}

  /** The resolver for a user's container, or a new one with no container behind it. */
  static for(container: ContainerLike | undefined): Resolver {
    if (container === undefined) return new Resolver(undefined);
    if (typeof container?.isBound !== 'function' || typeof container.getAsync !== 'function') {
      throw new DefinitionError('`container` must be an inversify Container, of version 7 or 8.');
    }
    if (!resolvers.has(container)) resolvers.set(container, new Resolver(container as Container));
    return resolvers.get(container)!;
  }

  /** Readies a class and lists what would stop it from being made. Constructs nothing. */
  check(type: Class, scoped: readonly Token[]): string[] {
    if (this.sound.get(type) === scoped) return [];
    const missing: string[] = [];
    const seen = new Set<Class>();
    try {
      this.register(type, scoped, missing, seen);
      if (!this.bare.has(type) || this.isUserBound(type)) this.plan(type, scoped);
      const leaks = [...seen].filter(isSingleton).flatMap((singleton) => leakOf(singleton, scoped));
      if (leaks.length === 0) this.sound.set(type, scoped);
      return leaks;
    } catch (error) {
      return missing.length > 0 ? missing : [`${type.name} cannot be made. ${messageOf(error)}`];
    }
  }

  /** Makes, or finds, an instance of a class that passed {@link check}. */
  resolve<T>(type: Class<T>, scope: ScopeValues | undefined, sync: boolean): MaybePromise<T> {
    if (!this.isUserBound(type)) {
      if (this.bare.has(type) && scope?.has(type) !== true) return new (type as unknown as new () => T)();
    } else if (this.boundByUs.delete(type)) {
      unbind(this.container, type);
    }
    const absent =
      this.sound.get(type)?.filter((token) => scope?.has(token) !== true && !this.isUserBound(token)) ?? [];
    const needed = absent.length === 0 ? undefined : findInjected(type, absent);
    if (needed !== undefined) {
      throw new UsageError(
        'invalid_argument',
        `${type.name} injects ${nameOf(needed)}. Pass it in the call's \`scope\`.`,
      );
    }
    if (scope === undefined) return get(this.container, type, sync);
    return currentScope.run(scope, get<T>, this.layerFor([...scope.keys()]), type, sync);
  }

  private get container(): Container {
    return (this.child ??= childOf(this.parent));
  }

  private isUserBound(token: unknown): boolean {
    return this.parent?.isBound(token as Token) === true;
  }

  private register(
    type: Class,
    scoped: readonly Token[],
    missing: string[],
    seen: Set<Class>,
    injected = false,
  ): void {
    if (seen.has(type)) return;
    seen.add(type);
    const userBound = this.isUserBound(type);
    try {
      prepareClass(type);
    } catch (error) {
      // The user may have bound it to a value, and then its constructor does not matter.
      if (userBound) return;
      throw error;
    }
    if (needsNoContainer(type)) this.bare.add(type);
    if (!userBound && !this.boundByUs.has(type) && (injected || !this.bare.has(type))) {
      this.container.bind(type).toSelf();
      this.boundByUs.add(type);
    }
    for (const { token, required } of dependenciesOf(type)) {
      if (token === undefined) missing.push(undefinedReference(type.name, 'a token passed to @inject'));
      else if (scoped.includes(token as Token)) continue;
      else if (isDecorated(token) && (required || this.isUserBound(token)))
        this.register(token, scoped, missing, seen, true);
      else if (required && !this.isUserBound(token)) missing.push(notBound(type, token as Token));
    }
  }

  /** inversify plans a whole tree before it builds any of it, so a first argument that throws stops it in between. */
  private plan(type: Class, scoped: readonly Token[]): void {
    const container = scoped.length === 0 ? this.container : this.layerFor(scoped);
    const probe = Symbol('stategate.probe');
    container.bind(TRIPWIRE).toDynamicValue(() => {
      throw TRIPPED;
    });
    container
      .bind(probe)
      .toResolvedValue((_tripwire: unknown, _instance: unknown) => undefined, [TRIPWIRE, type]);
    try {
      container.get(probe);
    } catch (error) {
      if (error !== TRIPPED) throw error;
    } finally {
      unbind(container, probe);
      unbind(container, TRIPWIRE);
    }
  }

  private layerFor(tokens: readonly Token[]): Container {
    const known = this.layers.find(
      (layer) =>
        layer.tokens.length === tokens.length && tokens.every((token) => layer.tokens.includes(token)),
    );
    if (known !== undefined) return known.container;
    const container = childOf(this.container);
    for (const token of tokens)
      container.bind(token).toDynamicValue(() => currentScope.getStore()?.get(token));
    this.layers.push({ tokens, container });
    return container;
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

function get<T>(container: Container, type: Class<T>, sync: boolean): MaybePromise<T> {
  if (!sync) return container.getAsync(type);
  try {
    return container.get(type);
  } catch (error) {
    throw messageOf(error).includes('asynchronous service')
      ? notSynchronous(`A binding that ${type.name} needs`)
      : error;
  }
}

/** inversify 8 renamed `unbindSync` to `unbind`. */
function unbind(container: Container, token: Token): void {
  if (typeof container.unbindSync === 'function') container.unbindSync(token);
  else void container.unbind(token);
}

function nameOf(token: unknown): string {
  return typeof token === 'function' ? token.name : String(token);
}

function notBound(type: Class, token: Token): string {
  return `${type.name} injects ${nameOf(token)}, which is not bound. Bind it in the container, or list it in \`scoped\` if every call supplies it.`;
}

function leakOf(singleton: Class, scoped: readonly Token[]): string[] {
  const token = findInjected(singleton, scoped);
  if (token === undefined) return [];
  return [
    `${singleton.name} is a singleton, so it would keep one call's ${nameOf(token)} for all later calls. Make it transient.`,
  ];
}
