import { types } from 'node:util';
import { messageOf, StateError } from '../errors';
import { defineField, type Fields, isFlat, isPlainObject, setField } from '../support/objects';
import { describeType, formatPath } from '../support/text';
import { depthOf } from './depth';
import { copyBytes, expose } from './expose';
import { isObject, LinkedMap } from './linked-map';
import { SealedMap, SealedSet } from './readonly-collections';
import { holdsMutable, isSealed, markSealed } from './seal-mark';
import { Encoded, type RegisteredClass, registrationOf } from './state-class';

/** Deep enough for any real data, and shallow enough for every recursive reader's stack. */
export const MAX_DEPTH = 256;

/** Copies a value into a state's immutable form, or refuses it, naming `key` and the path below it. */
export function seal(value: unknown, key: string, index?: unknown): unknown {
  if (isSelfSealed(value) && (index === undefined || depthOf(value) < MAX_DEPTH)) return value;
  return index === undefined
    ? new Sealer([key], false).copy(value)
    : new Sealer([key], false).copyAt(index, value);
}

/** Like {@link seal}, for inputs and results: what is not data becomes plain data instead of an error. */
export function sealForAudit(value: unknown): unknown {
  if (isSelfSealed(value)) return value;
  try {
    if (isFlat(value)) return Object.freeze(markSealed(Object.assign({}, value), false));
    return new Sealer([], true).copy(value);
  } catch (error) {
    // A getter or toJSON() that throws must not fail a step whose effects have happened.
    return `[unreadable: ${messageOf(error)}]`;
  }
}

/** Seals a new array whose items are sealed. */
export function sealArray(items: unknown[]): readonly unknown[] {
  return Object.freeze(markSealed(items, items.some(holdsMutable)));
}

function isSelfSealed(value: unknown): boolean {
  if (typeof value === 'object') return value === null || isSealed(value);
  return typeof value !== 'function' && typeof value !== 'symbol';
}

function pathPart(key: unknown): string | number {
  if (typeof key === 'number') return key;
  return isObject(key) ? '(object key)' : String(key);
}

/** Entities that all refer to each other have a factorial number of paths, so only this many are copied again. */
const MAX_REPEATS = 10_000;

class Sealer {
  private readonly ancestors: object[] = [];
  /** The objects that lead back to something that holds them. */
  private cyclic: Set<object> | undefined;
  private repeats = 0;

  constructor(
    private readonly path: (string | number)[],
    private readonly lenient: boolean,
  ) {}

  copy(value: unknown): unknown {
    if (isSelfSealed(value)) return value;
    if (typeof value !== 'object')
      return this.refuse(describeType(value), 'Store data that describes it instead.');
    if (this.ancestors.includes(value!)) {
      for (const ancestor of this.ancestors) (this.cyclic ??= new Set()).add(ancestor);
      return this.refuse('a circular reference', 'Refer to it by an id instead.');
    }
    if (this.cyclic?.has(value!) === true && ++this.repeats > MAX_REPEATS)
      return this.refuse('a circular reference', 'Refer to it by an id instead.');
    if (this.ancestors.length >= MAX_DEPTH)
      return this.refuse(`data nested over ${MAX_DEPTH} levels`, 'Flatten it.');
    this.ancestors.push(value!);
    const copy = this.copyObject(value!);
    this.ancestors.pop();
    return copy;
  }

  private copyObject(value: object): unknown {
    if (isPlainObject(value)) {
      return this.copyFields(
        value,
        Object.getPrototypeOf(value) === null ? (Object.create(null) as Fields) : {},
        setField,
      );
    }
    const registered = registrationOf(value);
    if (registered !== undefined) return this.copyInstance(value, registered);
    return this.copyBuiltIn(value) ?? this.copyUnregistered(value);
  }

  private copyBuiltIn(value: object): unknown {
    // A subclass would lose its behaviour. Built-ins of any realm sit right below Object.prototype.
    const exact = this.lenient || isPlainObject(Object.getPrototypeOf(value) as object);
    if (Array.isArray(value) && exact) {
      const items: unknown[] = [];
      for (let index = 0; index < value.length; index++) items.push(this.copyAt(index, value[index]));
      return sealArray(items);
    }
    if (types.isDate(value) && (exact || value.constructor === Date))
      return markSealed(new Date(value.getTime()), true);
    if (types.isUint8Array(value)) return markSealed(copyBytes(value), true);
    if (types.isMap(value) && exact) {
      const entries = Array.from(
        value,
        ([key, item]) => [this.copyAt(key, key), this.copyAt(key, item)] as const,
      );
      return new SealedMap(LinkedMap.from(entries), expose);
    }
    if (types.isSet(value) && exact) {
      return new SealedSet(new Set(Array.from(value, (member, index) => this.copyAt(index, member))), expose);
    }
    return undefined;
  }

  private copyInstance(value: object, type: RegisteredClass): unknown {
    if (type.codec !== undefined) return new Encoded(type, this.copy(type.codec.encode(value)));
    if (
      Array.isArray(value) ||
      types.isMap(value) ||
      types.isSet(value) ||
      types.isDate(value) ||
      types.isNativeError(value)
    ) {
      return this.refuse(
        describeType(value),
        'It extends a built-in class, so give its @StateClass encode and decode.',
      );
    }
    return this.copyFields(value, Object.create(type.prototype) as Fields, defineField);
  }

  private copyUnregistered(value: object): unknown {
    if (!this.lenient) {
      return this.refuse(
        describeType(value),
        "Copy it into a plain object, or register its class with @StateClass('Name').",
      );
    }
    if (types.isNativeError(value)) return this.copy({ name: value.name, message: value.message });
    const { toJSON } = value as { toJSON?: unknown };
    const data: unknown = typeof toJSON === 'function' ? toJSON.call(value) : value;
    if (data !== value) return this.copy(data);
    // Such as URLSearchParams and Headers, whose content is in no field.
    return Symbol.iterator in value && 'entries' in value && Object.keys(value).length === 0
      ? this.copy([...(value as Iterable<unknown>)])
      : this.copyFields(value, {}, setField);
  }

  private copyFields(source: object, target: Fields, write: typeof setField): object {
    if (
      !this.lenient &&
      Object.getOwnPropertySymbols(source).some((key) =>
        Object.prototype.propertyIsEnumerable.call(source, key),
      )
    ) {
      this.refuse('an object with a symbol key', 'Use string keys.');
    }
    let mutable = false;
    for (const key of Object.keys(source)) {
      const field = this.copyAt(key, (source as Fields)[key]);
      mutable ||= holdsMutable(field);
      write(target, key, field);
    }
    return Object.freeze(markSealed(target, mutable));
  }

  copyAt(key: unknown, value: unknown): unknown {
    const isSealedAlready = isSelfSealed(value);
    // A value that is written inside itself, step after step, must not grow past what can be read back.
    if (isSealedAlready && Math.max(this.ancestors.length, 1) + depthOf(value) <= MAX_DEPTH) return value;
    this.path.push(pathPart(key));
    const copy = isSealedAlready
      ? this.refuse(`data nested over ${MAX_DEPTH} levels`, 'Flatten it.')
      : this.copy(value);
    this.path.pop();
    return copy;
  }

  private refuse(what: string, fix: string): string {
    if (this.lenient) return `[${what}]`;
    throw new StateError(`State cannot hold ${what} at ${formatPath(this.path)}. ${fix}`);
  }
}
