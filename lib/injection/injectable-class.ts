import 'reflect-metadata';
import { type Class, lineageOf } from '../support/objects';
import { hasClassSyntax, passedOnBy } from './constructor-source';

// inversify has no public way to list a class's injections. Versions 7 and 8 share these keys and kinds.
const CLASS_METADATA = '@inversifyjs/core/classMetadataReflectKey';
const IS_INJECTABLE = '@inversifyjs/core/classIsInjectableFlagReflectKey';

/** The kinds of {@link Injection}. An incomplete one has `@named` or the like, but no token. */
export const KIND = { multiple: 0, single: 1, unmanaged: 2, incomplete: 32 } as const;

/** What a parameter or property asks for, as inversify's decorators record it. */
export interface Injection {
  readonly kind: number;
  /** The token, or a `LazyServiceIdentifier`. */
  readonly value?: unknown;
  readonly optional?: boolean;
  readonly name?: PropertyKey;
  readonly tags?: ReadonlyMap<PropertyKey, unknown>;
  readonly chained?: boolean;
}

/** How often a binding is built. */
export type Lifetime = 'Singleton' | 'Request' | 'Transient';

/** All that a class asks of a container. */
export interface ClassMetadata {
  readonly constructorArguments: readonly (Injection | undefined)[];
  readonly properties: ReadonlyMap<string | symbol, Injection>;
  readonly lifecycle: {
    readonly postConstructMethodNames: ReadonlySet<string | symbol>;
    readonly preDestroyMethodNames: ReadonlySet<string | symbol>;
  };
  readonly scope: Lifetime | undefined;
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
const completed = new WeakMap<Class, ClassMetadata>();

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
  return isInjectable(token as Class) || lineageOf(token as Class).some((type) => managed.has(type));
}

/** The lifetime that a class gives itself with `@injectable(scope)`. */
export function lifetimeOf(type: Class): Lifetime | undefined {
  return metadataOf(type)?.scope;
}

/** What a class asks for, with all that it inherits, or a sentence on why that cannot be known. */
export function injectionsOf(type: Class): ClassMetadata | string {
  const known = completed.get(type);
  if (known !== undefined) return known;
  const signature = signatureOf(type, type);
  const lineage = lineageOf(type).flatMap((ancestor) => metadataOf(ancestor) ?? []);
  const properties = new Map(lineage.flatMap((each) => [...each.properties]));
  const problem = parameterProblem(type, signature) ?? propertyProblem(properties);
  if (problem !== undefined) return `${type.name} cannot be made. ${problem}`;

  const methods = (key: keyof ClassMetadata['lifecycle']): Set<string | symbol> =>
    new Set(lineage.flatMap(({ lifecycle }) => [...lifecycle[key]]));
  const metadata: ClassMetadata = {
    constructorArguments: signature.parameters,
    properties,
    lifecycle: {
      postConstructMethodNames: methods('postConstructMethodNames'),
      preDestroyMethodNames: methods('preDestroyMethodNames'),
    },
    scope: lifetimeOf(type),
  };
  // inversify inherits nothing, so the user's own `get` could otherwise cache a singleton that lacks these.
  if (isDecorated(type)) Reflect.defineMetadata(CLASS_METADATA, metadata, type);
  completed.set(type, metadata);
  return metadata;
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
