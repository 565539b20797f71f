import { AsyncLocalStorage } from 'node:async_hooks';
import type { Container } from 'inversify';
import { messageOf } from '../errors';
import type { Class } from '../support/objects';
import { type MaybePromise, notSynchronous } from '../support/task';
import type { Token } from './container-types';
import type { ScopeValues } from './scope';

const currentScope = new AsyncLocalStorage<ScopeValues>();
const TRIPWIRE = Symbol('stategate.tripwire');
const PROBE = Symbol('stategate.probe');
const TRIPPED = new Error('The plan is sound.');

/** The container that plans and builds for all calls that supply one set of tokens. */
export class ScopeLayer {
  private planned = new WeakSet<Class>();

  /** `withheld` tokens count as unbound, whatever the parents of `container` say. */
  constructor(
    private readonly container: Container,
    private readonly supplied: readonly Token[],
    private readonly withheld: readonly Token[],
  ) {
    for (const token of new Set(supplied))
      container.bind(token).toDynamicValue(() => currentScope.getStore()?.get(token));
    for (const token of withheld)
      container
        .bind(token)
        .toConstantValue(undefined)
        .when(() => false);
  }

  /** Whether it was made for these tokens, in any order. */
  isFor(supplied: readonly Token[], withheld: readonly Token[]): boolean {
    return areSame(supplied, this.supplied) && areSame(withheld, this.withheld);
  }

  /** Makes {@link faultIn} plan afresh. */
  forgetChecks(): void {
    this.planned = new WeakSet();
  }

  /** Why inversify cannot plan a class, if it cannot. Constructs nothing. */
  faultIn(type: Class): string | undefined {
    if (this.planned.has(type)) return undefined;
    const { container } = this;
    // inversify plans a whole tree before it builds any of it, so a first argument that throws stops it in between.
    container.bind(TRIPWIRE).toDynamicValue(() => {
      throw TRIPPED;
    });
    container
      .bind(PROBE)
      .toResolvedValue((_tripwire: unknown, _instance: unknown) => undefined, [TRIPWIRE, type]);
    try {
      container.get(PROBE);
    } catch (error) {
      if (error !== TRIPPED) return `${type.name} cannot be made. ${messageOf(error)}`;
    } finally {
      unbind(container, PROBE);
      unbind(container, TRIPWIRE);
    }
    this.planned.add(type);
    return undefined;
  }

  /** Makes, or finds, an instance. */
  get<T>(type: Class<T>, scope: ScopeValues | undefined, sync: boolean): MaybePromise<T> {
    if (scope === undefined) return get(this.container, type, sync);
    return currentScope.run(scope, get<T>, this.container, type, sync);
  }
}

function get<T>(container: Container, type: Class<T>, sync: boolean): MaybePromise<T> {
  // Trying `get` first would build twice: it finds out that a binding is async by starting it.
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

function areSame(some: readonly Token[], others: readonly Token[]): boolean {
  return some.every((token) => others.includes(token)) && others.every((token) => some.includes(token));
}
