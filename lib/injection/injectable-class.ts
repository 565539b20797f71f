import 'reflect-metadata';
import { DefinitionError } from '../errors';
import { type Class, lineageOf } from '../support/objects';
import { hasClassSyntax, passedOnBy } from './constructor-source';

// inversify has no public way to list a class's injections. Versions 7 and 8 share these keys and kinds.
const CLASS_METADATA = '@inversifyjs/core/classMetadataReflectKey';
const IS_INJECTABLE = '@inversifyjs/core/classIsInjectableFlagReflectKey';

/** The kinds of {@link Injection}. An incomplete one has `@named` or the like, but no token. */
const KIND = { single: 1, unmanaged: 2, incomplete: 32 } as const;

/** What a parameter or property asks for, as inversify's decorators record it. */
interface Injection {
  readonly kind: number;
  /** The token, or a `LazyServiceIdentifier`. */
  readonly value?: unknown;
  readonly optional?: boolean;
  readonly name?: PropertyKey;
  readonly tags?: ReadonlyMap<PropertyKey, unknown>;
}

/** An injection, with its token unwrapped. */
export interface Dependency {
  readonly token: unknown;
  /** Whether exactly one binding must fit. */
  readonly required: boolean;
  readonly name: PropertyKey | undefined;
  readonly tags: ReadonlyMap<PropertyKey, unknown>;
}

/** All that a class asks of a container. */
interface ClassMetadata {
  readonly constructorArguments: readonly (Injection | undefined)[];
  readonly properties: ReadonlyMap<string | symbol, Injection>;
  readonly lifecycle: {
    readonly postConstructMethodNames: ReadonlySet<string | symbol>;
    readonly preDestroyMethodNames: ReadonlySet<string | symbol>;
  };
  readonly scope: string | undefined;
}

/** The constructor that takes a class's arguments. A parameter is undefined if nothing says what to pass. */
interface Signature {
  readonly owner: Class;
  /** How many of the owner's parameters a subclass fills itself, before these. */
  readonly offset: number;
  readonly parameters: readonly (Injection | undefined)[];
}

const UNMANAGED: Injection = { kind: KIND.unmanaged };
/** What TypeScript emits for a type that is no class, such as an interface. */
const NOT_TOKENS: readonly unknown[] = [Array, BigInt, Boolean, Function, Number, Object, String];

const managed = new WeakSet<Class>();
const prepared = new WeakSet<Class>();

/** Records that one of our decorators is on a class, so it needs no manual binding. */
export function markManaged(type: Class): void {
  managed.add(type);
}

/** Whether a class itself carries `@injectable()`. */
export function isInjectable(type: Class): boolean {
  return Reflect.hasOwnMetadata(IS_INJECTABLE, type);
}

/** Whether a token is a class that carries one of our decorators, or `@injectable()`. */
export function isDecorated(token: unknown): token is Class {
  if (typeof token !== 'function') return false;
  return isInjectable(token as Class) || isManaged(token as Class);
}

/** The lifetime that a class gives itself with `@injectable(scope)`. */
export function lifetimeOf(type: Class): string | undefined {
  return metadataOf(type)?.scope;
}

/**
 * Adds what a class inherits to its own declarations, since inversify inherits nothing. Gives a sentence instead if
 * something would be left undefined. `isBoundByUser` says that the binding to be used is not an automatic one.
 */
export function prepareClass(type: Class, isBoundByUser: boolean): string | undefined {
  if (prepared.has(type)) return undefined;
  if (lineageOf(type).some(hasOldMetadata))
    return `${type.name} cannot be made. Its decorators come from an inversify older than 7.10. Upgrade it.`;
  const signature = signatureOf(type, type);
  // A base that declares nothing may only take options, as a library's client does. The user's binding vouches for it.
  const isVouchedFor =
    isBoundByUser &&
    !isManaged(type) &&
    signature.owner !== type &&
    signature.parameters.every((parameter) => parameter === undefined);
  const properties = propertiesOf(type);
  const problem =
    (isVouchedFor ? undefined : parameterProblem(type, signature)) ?? propertyProblem(properties);
  if (problem !== undefined) return `${type.name} cannot be made. ${problem}`;

  const methods = (key: keyof ClassMetadata['lifecycle']): Set<string | symbol> =>
    new Set(lineageOf(type).flatMap((each) => [...(metadataOf(each)?.lifecycle[key] ?? [])]));
  // `injectFromHierarchy` would throw at any base with an undecorated parameter, even one that a subclass fills.
  const metadata: ClassMetadata = {
    ...metadataOf(type),
    constructorArguments: isVouchedFor ? [] : signature.parameters,
    properties,
    lifecycle: {
      postConstructMethodNames: methods('postConstructMethodNames'),
      preDestroyMethodNames: methods('preDestroyMethodNames'),
    },
    scope: lifetimeOf(type),
  };
  Reflect.defineMetadata(CLASS_METADATA, metadata, type);
  if (!isVouchedFor) prepared.add(type);
  return undefined;
}

/** Whether `new type()` gives all that the container would, for a prepared class. */
export function needsNoContainer(type: Class): boolean {
  const metadata = metadataOf(type);
  if (metadata === undefined) return type.length === 0;
  const { constructorArguments, properties, lifecycle, scope } = metadata;
  const demands = constructorArguments.length + properties.size + lifecycle.postConstructMethodNames.size;
  return demands === 0 && scope === undefined;
}

/** What inversify would inject into a class. */
export function dependenciesOf(type: Class): Dependency[] {
  const metadata = metadataOf(type);
  return [...(metadata?.constructorArguments ?? []), ...(metadata?.properties.values() ?? [])]
    .filter((injection): injection is Injection => injection !== undefined && 'value' in injection)
    .map(({ kind, value, optional, name, tags = new Map<PropertyKey, unknown>() }) => ({
      token: (value as { unwrap?: () => unknown } | undefined)?.unwrap?.() ?? value,
      required: kind === KIND.single && optional !== true,
      name,
      tags,
    }));
}

/** The first of `tokens` that a class injects, itself or through the classes that it injects. */
export function findInjected(
  type: Class,
  tokens: readonly unknown[],
  seen = new Set<unknown>([type]),
): unknown {
  for (const { token } of dependenciesOf(type)) {
    if (tokens.includes(token)) return token;
    if (typeof token !== 'function' || seen.has(token)) continue;
    const found = findInjected(token as Class, tokens, seen.add(token));
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Refuses an instance that the user made, if a required injected property, inherited or not, is undefined on it. */
export function requireInjections(instance: object): void {
  const type = (Object.getPrototypeOf(instance) as object | null)?.constructor;
  if (typeof type !== 'function') return;
  const missing = [...propertiesOf(type as Class)]
    .filter(([, { kind, optional }]) => kind !== KIND.unmanaged && optional !== true)
    .flatMap(([key]) => (Reflect.get(instance, key) === undefined ? String(key) : []));
  if (missing.length === 0) return;
  throw new DefinitionError(
    `An instance of ${type.name} was made with \`new\`, so nothing was injected into ${missing.join(', ')}. Pass the class itself, or withParameters(${type.name}, ...).`,
  );
}

/** Rewriting it in today's form would lose its lifecycle methods. */
function hasOldMetadata(type: Class): boolean {
  const lifecycle = metadataOf(type)?.lifecycle;
  return lifecycle !== undefined && !('postConstructMethodNames' in lifecycle);
}

function isManaged(type: Class): boolean {
  return lineageOf(type).some((each) => managed.has(each));
}

function propertiesOf(type: Class): ClassMetadata['properties'] {
  return new Map(lineageOf(type).flatMap((each) => [...(metadataOf(each)?.properties ?? [])]));
}

function metadataOf(type: Class): ClassMetadata | undefined {
  return Reflect.getOwnMetadata(CLASS_METADATA, type) as ClassMetadata | undefined;
}

function signatureOf(owner: Class, target: Class): Signature {
  const parameters = ownParameters(owner, target);
  const base = lineageOf(owner).at(-2);
  if (parameters.length > 0 || base === undefined) return { owner, offset: 0, parameters };
  const { start, end } = passedOnBy(owner);
  const inherited = signatureOf(base, target);
  const passed = inherited.parameters.slice(start, end);
  return {
    owner: inherited.owner,
    offset: inherited.offset + start,
    // Parameters that are passed on by name have defaults, or `length` would have counted them.
    parameters: end === Infinity ? passed : passed.map((parameter) => parameter ?? UNMANAGED),
  };
}

function ownParameters(owner: Class, target: Class): (Injection | undefined)[] {
  const declared = metadataOf(owner)?.constructorArguments ?? [];
  const emitted = (Reflect.getOwnMetadata('design:paramtypes', owner) ?? []) as unknown[];
  // The `length` of a base such as EventEmitter or Error counts options, not dependencies.
  if (owner !== target && declared.length + emitted.length === 0 && !hasClassSyntax(owner)) return [];
  const required = Math.max(owner.length, declared.length);
  const typed = emitted.findLastIndex((type) => type !== undefined && !NOT_TOKENS.includes(type)) + 1;
  return Array.from({ length: Math.max(required, typed) }, (_, index) => {
    if (declared[index] !== undefined) return declared[index];
    if (index >= emitted.length || NOT_TOKENS.includes(emitted[index]))
      return index < required ? undefined : UNMANAGED;
    // A default stands in for a missing binding, except where inversify itself would insist on one.
    const optional = index >= owner.length && !(owner === target && isDecorated(owner));
    if (optional && emitted[index] === undefined) return UNMANAGED;
    return { kind: KIND.single, value: emitted[index], optional, tags: new Map() };
  });
}

function parameterProblem(type: Class, { owner, offset, parameters }: Signature): string | undefined {
  const unknown = parameters.flatMap((parameter, index) =>
    parameter === undefined || parameter.kind === KIND.incomplete ? [offset + index + 1] : [],
  );
  if (unknown.length === 0) return undefined;
  const which = `${unknown.length === 1 ? 'parameter' : 'parameters'} ${unknown.join(', ')}`;
  return owner === type
    ? `Put @inject(token) on ${which} of its constructor.`
    : `It inherits the constructor of ${owner.name}. Put @inject(token) on ${which} there, or give ${type.name} a constructor that calls super().`;
}

function propertyProblem(properties: ClassMetadata['properties']): string | undefined {
  const key = [...properties].find(([, { kind }]) => kind === KIND.incomplete)?.[0];
  return key === undefined ? undefined : `Put @inject(token) on its property ${String(key)}.`;
}
