// The journal records an instance by its public fields. Two inputs that differ only elsewhere, as in a
// `#private` amount, must still count as different when idempotency keys compare them.
import { types } from 'node:util';
import { type Class, type Fields, isFlat, isPlainObject, lineageOf } from '../support/objects';
import { isObject } from './linked-map';
import { MAX_DEPTH, sealForAudit } from './seal';
import { isSealed } from './seal-mark';
import { registrationOf } from './state-class';

/** What the instances in a value hold beyond their public fields. */
export interface HiddenContent {
  /** Sealed, by the path to each instance. */
  readonly values: Fields;
  /** The name of a class that has `#private` fields and shows them in no way. */
  readonly opaque: string | undefined;
}

/** A getter may make new instances without end, as `get negated()` does. */
const MAX_GETTER_DEPTH = 3;

/** A read of a `#private` field, as written or as compilers rewrite it. Calls of private methods do not count. */
const PRIVATE_FIELD = /\bthis\.#[\w$]+(?![\w$(])|PrivateFieldGet\)?\(this, \w+, "f"|__privateGet\(this/;

/** Undefined if the recorded form of the value already tells all. */
export function hiddenContentOf(value: unknown): HiddenContent | undefined {
  if (!isObject(value) || isFlat(value)) return undefined;
  const found = new Map<string, unknown>();
  const seen = new Set<object>();
  let opaque: string | undefined;

  function visit(item: unknown, path: readonly unknown[], getters: number): void {
    if (!isObject(item) || isSealed(item) || seen.has(item) || path.length > MAX_DEPTH) return;
    if (types.isDate(item) || ArrayBuffer.isView(item) || registrationOf(item) !== undefined) return;
    seen.add(item);
    const isCollection = Array.isArray(item) || types.isMap(item) || types.isSet(item);
    for (const [key, part] of Object.entries(isCollection ? [...(item as Iterable<unknown>)] : item))
      visit(part, [...path, key], getters);
    if (isCollection || isPlainObject(item) || getters === MAX_GETTER_DEPTH) return;
    const shown = beyondFields(item);
    if (shown.length === 0 && hasPrivateFields(item) && !('toJSON' in item)) opaque = item.constructor.name;
    for (const [name, part] of shown) {
      found.set(JSON.stringify([...path, name]), sealForAudit(part));
      visit(part, [...path, name], getters + 1);
    }
  }

  visit(value, [], 0);
  return found.size === 0 && opaque === undefined ? undefined : { values: Object.fromEntries(found), opaque };
}

function hasPrivateFields({ constructor: type }: object): boolean {
  return (
    typeof type === 'function' && lineageOf(type as Class).some((each) => PRIVATE_FIELD.test(String(each)))
  );
}

/** What an instance shows other than by enumerable fields. An error has a stack, which differs on every call. */
function beyondFields(instance: object): [string, unknown][] {
  if (types.isAnyArrayBuffer(instance)) return [['bytes', new Uint8Array(instance)]];
  if (types.isNativeError(instance)) return [];
  const fields = Object.keys(instance);
  // A getter beside public fields alone is derived from them, and may depend on the time.
  if (fields.length > 0 && !hasPrivateFields(instance)) return [];
  const readers = new Map<string, () => unknown>();
  for (let holder: object | null = instance; isBelowObject(holder); holder = prototypeOf(holder)) {
    for (const key of Reflect.ownKeys(holder)) {
      const name = String(key);
      const isMethod = typeof Object.getOwnPropertyDescriptor(holder, key)!.value === 'function';
      if (isMethod && (key === 'toString' || key === 'valueOf'))
        readers.set(name, () => (instance as Record<string, () => unknown>)[name]!());
      else if (!isMethod && !fields.includes(name)) readers.set(name, () => Reflect.get(instance, key));
    }
  }
  return [...readers].map(([name, read]) => [name, readSafely(read)]);
}

function prototypeOf(value: object): object | null {
  return Object.getPrototypeOf(value) as object | null;
}

function isBelowObject(holder: object | null): holder is object {
  return holder !== null && prototypeOf(holder) !== null;
}

function readSafely(read: () => unknown): unknown {
  try {
    return read();
  } catch {
    return '[unreadable]';
  }
}
