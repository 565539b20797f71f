import { messageOf } from '../errors';
import { undefinedReference } from '../support/decorators';
import type { Class } from '../support/objects';
import { isThenable } from '../support/task';
import type { Alias, Binding, Bindings, Constraints } from './bindings';
import {
  type Injection,
  injectionsOf,
  isDecorated,
  isInjectable,
  KIND,
  lifetimeOf,
} from './injectable-class';
import { type Gap, gapsOf, nameOf, type Need, needsOf, type Source, summarize } from './plan';

/** One injection at its place in the tree. */
interface Request {
  readonly injection: Injection;
  readonly constraints: Constraints;
  /** Who asks, for messages. Undefined for the class that we were asked to make. */
  readonly owner: string | undefined;
}

type Parts = Pick<Source, 'parameters' | 'properties' | 'postConstruct' | 'gaps'>;

const NO_PARTS: Parts = { parameters: [], properties: [], postConstruct: [], gaps: [] };
/** A binding can recur on a path that ends, if constraints look at ancestors. This often, it is a circle. */
const MAX_RECURRENCES = 8;

/** Works out which binding meets each injection below one token. It chooses as inversify does, and builds nothing. */
export class Planner {
  private readonly path: (Binding | Alias)[] = [];
  private readonly singletons = new Map<Binding, Source>();
  private readonly autobound = new Map<Class, Binding>();

  constructor(
    private readonly bindings: Bindings,
    private readonly scoped: readonly unknown[],
  ) {}

  /** Plans what `owner` asks for. Without an owner, any class may be bound automatically. */
  plan(injection: Injection, owner?: string): Need {
    try {
      return this.inject(injection, owner, undefined);
    } catch (error) {
      const problem = `${nameOf(injection.value)} cannot be made. ${messageOf(error)}`;
      return { ...summarize([], [{ problem }]), token: injection.value, isMultiple: false, sources: [] };
    }
  }

  private inject(injection: Injection, owner: string | undefined, ancestor: Constraints | undefined): Need {
    const { value, name, tags = new Map<PropertyKey, unknown>() } = injection;
    const token =
      typeof value === 'object' && value !== null ? (value as { unwrap(): unknown }).unwrap() : value;
    const constraints = { serviceIdentifier: token, name, tags, getAncestor: () => ancestor };
    return this.need(token, { injection, constraints, owner });
  }

  private need(token: unknown, request: Request): Need {
    const { injection, constraints } = request;
    const bound = this.bindings.find(token, injection.chained);
    const sources = bound
      .filter((binding) => binding.isSatisfiedBy(constraints))
      .map((binding) => this.follow(binding, request, false));
    const fallback = sources.length === 0 ? this.fallback(token, request, bound.length > 0) : undefined;
    if (fallback !== undefined) sources.push(fallback);
    const gap = this.gapIn(token, request, sources.length, bound.length > 0);
    const summary = summarize(sources, gap === undefined ? [] : [gap]);
    const scoped = this.scoped.includes(token) ? token : summary.scoped;
    return { ...summary, scoped, token, isMultiple: injection.kind === KIND.multiple, sources };
  }

  /** What makes a class that none of the user's bindings fits. */
  private fallback(token: unknown, request: Request, isBound: boolean): Source | Need | undefined {
    if (typeof token !== 'function') return undefined;
    const { injection, constraints, owner } = request;
    const type = token as Class;
    if (owner !== undefined && this.scoped.includes(type)) return undefined;
    // A misspelt name must not get a blank instance in place of the one that the user set up.
    if (isBound && isQualified(constraints)) return undefined;
    const autobinds = this.bindings.autobind !== undefined;
    // `defaultScope` is for services. An action that it shared would mix up the calls that run at once.
    if (autobinds && !isBound && (owner !== undefined || isInjectable(type))) {
      if (!this.autobound.has(type)) this.autobound.set(type, this.bindings.autobound(type));
      return this.follow(this.autobound.get(type)!, request, false);
    }
    const isRequired = injection.kind === KIND.single && injection.optional !== true;
    if (owner !== undefined && !(isRequired && (autobinds || isDecorated(type)))) return undefined;
    // With `autobind`, the user's container would make it too.
    return this.follow(this.bindings.automatic(type), request, !autobinds);
  }

  private gapIn(token: unknown, request: Request, count: number, isBound: boolean): Gap | undefined {
    const { injection, constraints, owner } = request;
    if (token === undefined)
      return { problem: undefinedReference(owner ?? 'A class', 'a token passed to @inject') };
    const isSingle = injection.kind === KIND.single;
    if (count > 0 ? count === 1 || !isSingle : injection.optional === true) return undefined;
    const asks = `${owner ?? 'Stategate'} injects ${nameOf(token)}${qualifiersOf(constraints)}`;
    if (count > 1)
      return { problem: `${asks}, which has ${count} bindings. Keep one, or tell them apart with names.` };
    if (this.scoped.includes(token))
      return { scoped: token, problem: `${asks}, which only a call's \`scope\` supplies.` };
    if (!isSingle) return undefined;
    return {
      problem: isBound
        ? `${asks}, which none of its bindings allows. Check their names, tags and other constraints.`
        : `${asks}, which is not bound. Bind it in the container, or list it in \`scoped\` if every call supplies it.`,
    };
  }

  private follow(binding: Binding | Alias, request: Request, isAutomatic: boolean): Source | Need {
    if (this.path.filter((each) => each === binding).length === MAX_RECURRENCES) {
      const circle = [...this.path.slice(this.path.lastIndexOf(binding)), binding];
      const names = circle.map(({ serviceIdentifier }) => nameOf(serviceIdentifier));
      throw new Error(
        `Its dependencies form a circle: ${names.join(' -> ')}. Remove one of these injections.`,
      );
    }
    this.path.push(binding);
    const planned =
      binding.type === 'ServiceRedirection'
        ? this.need(binding.targetServiceIdentifier, { ...request, owner: nameOf(binding.serviceIdentifier) })
        : (this.singletons.get(binding) ?? this.source(binding, request.constraints, isAutomatic));
    this.path.pop();
    return planned;
  }

  private source(binding: Binding, constraints: Constraints, isAutomatic: boolean): Source {
    const isSingleton = binding.scope === 'Singleton';
    const parts = isSingleton && this.isBuilt(binding) ? NO_PARTS : this.partsOf(binding, constraints);
    const needs = needsOf(parts);
    const gaps = isSingleton ? [...parts.gaps, ...gapsOfSingleton(binding, needs)] : parts.gaps;
    const summary = summarize(needs, gaps);
    const source = { ...parts, ...summary, isOurs: isAutomatic || summary.isOurs, binding, isAutomatic };
    if (isSingleton) this.singletons.set(binding, source);
    return source;
  }

  /** Whether the user's container holds a singleton already, so that it no longer matters what that took. */
  private isBuilt(binding: Binding): boolean {
    if (!this.bindings.find(binding.serviceIdentifier).includes(binding)) return false;
    // What is still being built may fail, and then we build it.
    return binding.cache.isRight && !isThenable(binding.cache.value);
  }

  private partsOf(binding: Binding, constraints: Constraints): Parts {
    if (binding.type === 'ResolvedValue') {
      const owner = nameOf(binding.serviceIdentifier);
      const parameters = binding.metadata.arguments.map((each) => this.inject(each, owner, constraints));
      return { ...NO_PARTS, parameters };
    }
    if (binding.type !== 'Instance') return NO_PARTS;
    const owner = binding.implementationType.name;
    const metadata = injectionsOf(binding.implementationType);
    if (typeof metadata === 'string') return { ...NO_PARTS, gaps: [{ problem: metadata }] };
    return {
      parameters: metadata.constructorArguments.map((each) =>
        each!.kind === KIND.unmanaged ? undefined : this.inject(each!, owner, constraints),
      ),
      properties: [...metadata.properties]
        .filter(([, { kind }]) => kind !== KIND.unmanaged)
        .map(([key, each]) => [key, this.inject(each, owner, constraints)]),
      postConstruct: [...metadata.lifecycle.postConstructMethodNames],
      gaps: [],
    };
  }
}

/** A singleton is built without the call's scope, so whatever only a scope could give it is a mistake. */
function gapsOfSingleton(binding: Binding, needs: readonly Need[]): Gap[] {
  const type = binding.type === 'Instance' ? binding.implementationType : undefined;
  const leak = (token: unknown): Gap => ({
    problem: `${nameOf(type ?? binding.serviceIdentifier)} is a singleton, so it would keep one call's ${nameOf(token)} for all later calls. Make it transient.`,
  });
  const gaps = needs
    .flatMap((need) => gapsOf(need, undefined))
    .map((gap) => (gap.scoped === undefined ? gap : leak(gap.scoped)));
  const { scoped } = summarize(needs, []);
  const isDeclared = type !== undefined && lifetimeOf(type) === 'Singleton';
  return isDeclared && scoped !== undefined ? [...gaps, leak(scoped)] : gaps;
}

function isQualified({ name, tags }: Constraints): boolean {
  return name !== undefined || tags.size > 0;
}

function qualifiersOf({ name, tags }: Constraints): string {
  const tagged = [...tags.keys()].map((key) => ` tagged ${String(key)}`).join('');
  return name === undefined ? tagged : ` named ${String(name)}${tagged}`;
}
