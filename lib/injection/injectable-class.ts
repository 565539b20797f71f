import 'reflect-metadata';
import { injectable, injectFromHierarchy } from 'inversify';
import { type Class, lineageOf } from '../support/objects';

// inversify has no public way to list a class's injections. Versions 7 and 8 share these keys.
const CLASS_METADATA = '@inversifyjs/core/classMetadataReflectKey';
const IS_INJECTABLE = '@inversifyjs/core/classIsInjectableFlagReflectKey';
const SINGLE_INJECTION = 1;

interface Injection {
  readonly kind: number;
  readonly optional?: boolean;
  readonly value?: unknown;
}

interface ClassMetadata {
  readonly constructorArguments: readonly (Injection | undefined)[];
  readonly properties: ReadonlyMap<unknown, Injection>;
  readonly lifecycle: { readonly postConstructMethodNames: ReadonlySet<unknown> };
  readonly scope: string | undefined;
}

const managed = new WeakSet<Class>();
const prepared = new WeakSet<Class>();

/** Records that one of our decorators is on a class, so it needs no manual binding. */
export function markManaged(type: Class): void {
  managed.add(type);
}

/** Whether a token is a class that carries one of our decorators, or `@injectable()`. */
export function isDecorated(token: unknown): token is Class {
  if (typeof token !== 'function') return false;
  return (
    Reflect.hasOwnMetadata(IS_INJECTABLE, token) ||
    lineageOf(token as Class).some((type) => managed.has(type))
  );
}

/** Makes a class injectable, along with the members that it inherits. */
export function prepareClass(type: Class): void {
  if (prepared.has(type)) return;
  if (!Reflect.hasOwnMetadata(IS_INJECTABLE, type)) injectable()(type);
  if (
    lineageOf(type)
      .slice(0, -1)
      .some((parent) => metadataOf(parent) !== undefined)
  ) {
    // A subclass that takes arguments has a constructor of its own, and passes them up itself.
    const inheritsConstructor =
      type.length === 0 && (metadataOf(type)?.constructorArguments.length ?? 0) === 0;
    injectFromHierarchy({ extendConstructorArguments: inheritsConstructor, extendProperties: true })(type);
  }
  prepared.add(type);
}

/** Whether `new type()` gives all that the container would. */
export function needsNoContainer(type: Class): boolean {
  const metadata = metadataOf(type);
  if (metadata === undefined) return type.length === 0;
  const { constructorArguments, properties, lifecycle, scope } = metadata;
  const demands =
    type.length + constructorArguments.length + properties.size + lifecycle.postConstructMethodNames.size;
  return demands === 0 && scope === undefined;
}

/** The tokens that a class injects, and whether each must be bound. */
export function dependenciesOf(type: Class): { token: unknown; required: boolean }[] {
  const metadata = metadataOf(type);
  return [...(metadata?.constructorArguments ?? []), ...(metadata?.properties.values() ?? [])]
    .filter((injection) => injection !== undefined && 'value' in injection)
    .map((injection) => ({
      token: (injection!.value as { unwrap?: () => unknown } | undefined)?.unwrap?.() ?? injection!.value,
      required: injection!.kind === SINGLE_INJECTION && injection!.optional !== true,
    }));
}

function metadataOf(type: Class): ClassMetadata | undefined {
  return Reflect.getOwnMetadata(CLASS_METADATA, type) as ClassMetadata | undefined;
}

/** Whether a class declares itself `@injectable('Singleton')`. */
export function isSingleton(type: Class): boolean {
  return metadataOf(type)?.scope === 'Singleton';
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
