import { messageOf } from '../errors';
import type { Fields } from '../support/objects';
import { abandon, isThenable, then } from '../support/task';
import { type Binding, type Bindings, type Context, type Holder, UNBUILT } from './bindings';
import type { Need, Source } from './plan';

type Values = ReadonlyMap<unknown, unknown>;

/** What a build takes from its resolver. */
export interface Supplier {
  readonly bindings: Bindings;
  /** A context that also sees automatic bindings, and this scope. */
  contextFor(scope: Values | undefined): Context;
}

/** Carries out a plan that has no gaps, in inversify's order. It gives a promise only if it meets one. */
export class Build {
  constructor(
    private readonly supplier: Supplier,
    private readonly scope: Values | undefined,
    private context?: Context,
    /** The values of bindings in request scope. */
    private shared?: Map<number, unknown>,
  ) {}

  /** The value for one injection. */
  valueOf(need: Need): unknown {
    if (need.isMultiple) return gather(this.sourcesOf(need), (source) => this.take(source));
    if (this.scope?.has(need.token) === true) return this.activate(need.token, this.scope.get(need.token));
    return need.sources.length === 0 ? undefined : this.take(need.sources[0]!);
  }

  /** What meets a need, with aliases followed. A need stands for itself where the scope meets it. */
  private sourcesOf(need: Need): (Source | Need)[] {
    if (this.scope?.has(need.token) === true) return [{ ...need, isMultiple: false }];
    return need.sources.flatMap((source) => ('token' in source ? this.sourcesOf(source) : source));
  }

  private take(source: Source | Need): unknown {
    if ('token' in source) return this.valueOf(source);
    const { scope, id } = source.binding;
    if (scope === 'Transient') return this.make(source);
    if (scope === 'Singleton') return this.singleton(source);
    this.shared ??= new Map();
    if (!this.shared.has(id)) this.shared.set(id, this.make(source));
    return this.shared.get(id);
  }

  /** It outlives the call, so it gets nothing of the call's. The user's container keeps only what it could have built. */
  private singleton(source: Source): unknown {
    const { binding, isOurs, isAutomatic } = source;
    const { bindings } = this.supplier;
    const { cache } = binding;
    if (cache.isRight) return cache.value;
    const holder = isOurs && !isAutomatic ? bindings.standInFor(binding) : binding;
    if (holder.cache.isRight) return holder.cache.value;
    const shared = this.scope === undefined ? (this.shared ??= new Map()) : undefined;
    const build = new Build(this.supplier, undefined, isOurs ? undefined : bindings.context, shared);
    return keep(holder, build.make(source));
  }

  private make(source: Source): unknown {
    const { serviceIdentifier, onActivation } = source.binding;
    let value = this.create(source.binding, source);
    if (onActivation !== undefined) value = then(value, (made) => onActivation(this.getContext(), made));
    return this.activate(serviceIdentifier, value);
  }

  private activate(token: unknown, made: unknown): unknown {
    const handlers = this.supplier.bindings.activationsOf(token);
    if (handlers === undefined) return made;
    let value = made;
    for (const handler of handlers) value = then(value, (last) => handler(this.getContext(), last));
    return value;
  }

  private create(binding: Binding, source: Source): unknown {
    switch (binding.type) {
      case 'Instance': {
        const type = binding.implementationType as unknown as new (...values: unknown[]) => Fields;
        if (source.parameters.length === 0) return this.complete(new type(), source);
        return then(this.argumentsOf(source), (values) => this.complete(new type(...values), source));
      }
      case 'ResolvedValue':
        return then(this.argumentsOf(source), (values) => binding.factory(...values));
      case 'ConstantValue':
        return binding.value;
      case 'DynamicValue':
        return binding.value(this.getContext());
      case 'Factory':
        return binding.factory(this.getContext());
      case 'Provider':
        return binding.provider(this.getContext());
      default:
        throw new Error(`Stategate does not know bindings of the type ${(binding as Binding).type}.`);
    }
  }

  private argumentsOf({ parameters }: Source): unknown[] | Promise<unknown[]> {
    return gather(parameters, (need) => need && this.valueOf(need));
  }

  private complete(instance: Fields, { properties, postConstruct }: Source): unknown {
    if (properties.length + postConstruct.length === 0) return instance;
    let done: unknown = gather(properties, ([key, need]) => {
      // An optional property that nothing meets keeps its initial value.
      if (!need.isMultiple && need.sources.length === 0 && this.scope?.has(need.token) !== true) return;
      return then(this.valueOf(need), (value) => void (instance[key as string] = value));
    });
    for (const method of postConstruct) done = then(done, () => callPostConstruct(instance, method));
    return then(done, () => instance);
  }

  private getContext(): Context {
    return (this.context ??= this.supplier.contextFor(this.scope));
  }
}

/** Maps a list, and waits for the results only if one is a promise. */
function gather<T>(items: readonly T[], valueOf: (item: T) => unknown): unknown[] | Promise<unknown[]> {
  const values: unknown[] = [];
  try {
    for (const item of items) values.push(valueOf(item));
  } catch (error) {
    values.filter(isThenable).forEach(abandon);
    throw error;
  }
  return values.some(isThenable) ? Promise.all(values) : values;
}

/** Keeps a promise too, so that calls at the same time share it, but lets the next call try again if it fails. */
function keep(holder: Holder, value: unknown): unknown {
  const kept = !isThenable(value)
    ? value
    : value.then(
        (settled) => keep(holder, settled),
        (error: unknown) => {
          holder.cache = UNBUILT;
          throw error;
        },
      );
  holder.cache = { isRight: true, value: kept };
  return kept;
}

function callPostConstruct(instance: Fields, method: string | symbol): unknown {
  const fail = (cause: unknown): never => {
    const culprit = `${instance.constructor.name}.${String(method)}`;
    throw new Error(`The @postConstruct method ${culprit} threw: ${messageOf(cause)}`, { cause });
  };
  try {
    const result = (instance[method as string] as () => unknown).call(instance);
    return isThenable(result) ? result.then(undefined, fail) : undefined;
  } catch (cause) {
    return fail(cause);
  }
}
