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

/** A read of data that is kept in a `WeakMap`, or under a symbol. */
const SIDE_TABLE = /\.get\(this\)|\bthis\[/;

/** What would give each try another key. */
const VOLATILE = /\b(Date|performance)\.now\(|new Date\b(?!\([^)])|\brandom/i;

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
  const showsAll = fields.length === 0 || hasPrivateFields(instance);
  const readers = new Map<string, () => unknown>();
  for (let holder: object | null = instance; isBelowObject(holder); holder = prototypeOf(holder)) {
    for (const key of Reflect.ownKeys(holder)) {
      const { value, get } = Object.getOwnPropertyDescriptor(holder, key) as {
        value?: unknown;
        get?: unknown;
      };
      const isMethod = typeof value === 'function';
      const code = get ?? (isMethod && (key === 'toString' || key === 'valueOf') ? value : undefined);
      const source = typeof code === 'function' ? code.toString() : undefined;
      // Beside public fields, a getter is mostly derived from them, and a hidden object is mostly a library's own.
      const counts =
        source === undefined
          ? !isMethod && (showsAll || (holder === instance && !isObject(value)))
          : (showsAll || SIDE_TABLE.test(source)) && !VOLATILE.test(source);
      if (!counts || fields.includes(key as string)) continue;
      readers.set(
        String(key),
        () => (isMethod ? value.call(instance) : Reflect.get(instance, key)) as unknown,
      );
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
