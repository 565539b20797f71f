import { Scope, type Type } from '@nestjs/common';
import { ContextIdFactory, ModuleRef, type ModulesContainer, REQUEST } from '@nestjs/core';
import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import { type Class, DefinitionError, type Resolver, type Token, UsageError } from '../index';
import { injectionProblem, isPerRequest, needsRequest, type Provider, providersOf } from './providers';
import type { RequestContext } from './request-context';

type CallScope = ReadonlyMap<Token, unknown> | undefined;

/** Takes every instance from Nest's injector, and never constructs one. */
export class NestResolver implements Resolver {
  /** Each mistake that {@link check} has reported. */
  readonly reported = new Set<string>();
  readonly #checked = new Map<Class, Provider>();
  readonly #singletons = new Map<Class, unknown>();

  constructor(
    private readonly modules: ModulesContainer,
    private readonly requests: RequestContext,
  ) {}

  check(type: Class): string[] {
    if (this.#checked.has(type)) return [];
    const found = providersOf(this.modules, type);
    const problem = found.length === 1 ? injectionProblem(found[0]!) : registrationProblem(type, found);
    if (problem === undefined) this.#checked.set(type, found[0]!);
    else this.reported.add(problem);
    return problem === undefined ? [] : [problem];
  }

  scopedNeeds(type: Class): string[] {
    return this.check(type).length === 0 && needsRequest(this.modules, this.#checked.get(type)!)
      ? [REQUEST]
      : [];
  }

  resolve(type: Class, scope: CallScope, sync: boolean): unknown {
    const given = requestIn(scope);
    return this.#singletons.get(type) ?? this.#ask(type, given ?? this.requests.request, sync);
  }

  #ask(type: Class, request: object | undefined, sync: boolean): unknown {
    const problems = this.check(type);
    if (problems.length > 0) throw new DefinitionError(problems);
    const provider = this.#checked.get(type)!;
    // Its own module's, since no other sees a module that was loaded lazily.
    const moduleRef = provider.host!.getProviderByKey<ModuleRef>(ModuleRef).instance;
    const lifetime = this.#lifetimeOf(type, provider, moduleRef);
    if (lifetime === Scope.DEFAULT) {
      this.#singletons.set(type, moduleRef.get(type));
      return this.#singletons.get(type);
    }
    if (sync)
      throw new UsageError(
        'async_in_sync_call',
        `${type.name} is transient or request-scoped, so Nest makes it asynchronously. Use the async form of this call.`,
      );
    const id =
      lifetime === Scope.REQUEST && request !== undefined
        ? this.requests.idOf(request, moduleRef, provider.isDependencyTreeDurable())
        : ContextIdFactory.create();
    return moduleRef.resolve(type, id);
  }

  #lifetimeOf(type: Class, provider: Provider, moduleRef: ModuleRef): Scope {
    if (provider.getInstanceByContextId(STATIC_CONTEXT).isResolved === true)
      return moduleRef.introspect(type as Type).scope;
    if (isPerRequest(this.modules, provider)) return Scope.REQUEST;
    if (provider.isTransient) return Scope.TRANSIENT;
    // `get` would give Nest's placeholder, which has the methods and none of the dependencies.
    throw new DefinitionError(
      `Nest has not made ${type.name} yet. Make this call in onModuleInit or later, and not in a constructor or a factory.`,
    );
  }
}

function registrationProblem({ name }: Class, found: readonly Provider[]): string {
  if (found.length === 0) return `${name} is not a Nest provider. Add it to the \`providers\` of a module.`;
  const modules = found.map(({ host }) => host!.name).join(' and ');
  return `${name} is a provider of ${modules}, which may set it up differently. Provide it in one module only.`;
}

/** A value that Nest cannot inject is refused, lest a filter go on without it. */
function requestIn(scope: CallScope): object | undefined {
  if (scope === undefined || scope.size === 0) return undefined;
  const request = scope.get(REQUEST);
  if (scope.size === 1 && typeof request === 'object' && request !== null) return request;
  throw new UsageError('invalid_argument', 'In a Nest app, `scope` takes only an object under REQUEST.');
}
