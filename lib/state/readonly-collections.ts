import { inspect } from 'node:util';
import { StateError } from '../errors';
import { mapAsJson } from '../support/json-data';
import type { LinkedMap } from './linked-map';
import { markSealed } from './seal-mark';

/** Makes a sealed value safe to hand out. Passed in, because it in turn knows these classes. */
type Expose = (value: unknown) => unknown;

/** The `Map` that a state hands out: every reading method, and no way to change it. */
export class SealedMap {
  readonly #entries: LinkedMap;
  readonly #expose: Expose;

  constructor(entries: LinkedMap, expose: Expose) {
    this.#entries = entries;
    this.#expose = expose;
    Object.freeze(markSealed(this, false));
  }

  /** The entries as they are held, for code that will not leak them. */
  static entriesOf(map: SealedMap): LinkedMap {
    return map.#entries;
  }

  get size(): number {
    return this.#entries.size;
  }

  has(key: unknown): boolean {
    return this.#entries.find(key) !== undefined;
  }

  get(key: unknown): unknown {
    return this.#expose(this.#entries.find(key)?.value);
  }

  *keys(): IterableIterator<unknown> {
    for (const { key } of this.#entries) yield this.#expose(key);
  }

  *values(): IterableIterator<unknown> {
    for (const { value } of this.#entries) yield this.#expose(value);
  }

  *entries(): IterableIterator<[unknown, unknown]> {
    for (const { key, value } of this.#entries) yield [this.#expose(key), this.#expose(value)];
  }

  forEach(visit: (value: unknown, key: unknown, map: this) => void, thisArg?: unknown): void {
    for (const [key, value] of this) visit.call(thisArg, value, key, this);
  }

  [Symbol.iterator](): IterableIterator<[unknown, unknown]> {
    return this.entries();
  }

  /** Without this, `JSON.stringify` would write `{}` for a state's map. */
  toJSON(): unknown {
    return mapAsJson(this);
  }

  [inspect.custom](): unknown {
    return new Map(this);
  }
}

/** The `Set` that a state hands out: every reading method, and no way to change it. */
export class SealedSet {
  readonly #members: ReadonlySet<unknown>;
  readonly #expose: Expose;

  constructor(members: ReadonlySet<unknown>, expose: Expose) {
    this.#members = members;
    this.#expose = expose;
    Object.freeze(markSealed(this, false));
  }

  /** The members as they are held, for code that will not leak them. */
  static membersOf(set: SealedSet): ReadonlySet<unknown> {
    return set.#members;
  }

  get size(): number {
    return this.#members.size;
  }

  has(member: unknown): boolean {
    return this.#members.has(member);
  }

  *values(): IterableIterator<unknown> {
    for (const member of this.#members) yield this.#expose(member);
  }

  keys(): IterableIterator<unknown> {
    return this.values();
  }

  *entries(): IterableIterator<[unknown, unknown]> {
    for (const member of this) yield [member, member];
  }

  forEach(visit: (value: unknown, key: unknown, set: this) => void, thisArg?: unknown): void {
    for (const member of this) visit.call(thisArg, member, member, this);
  }

  [Symbol.iterator](): IterableIterator<unknown> {
    return this.values();
  }

  toJSON(): unknown[] {
    return [...this];
  }

  [inspect.custom](): unknown {
    return new Set(this);
  }
}

type Method = (...args: unknown[]) => unknown;

/**
 * Makes `instanceof` and test matchers see the built-in type. Unlike a real subclass, the view has no
 * internal slot, so `Map.prototype.set.call(view, …)` cannot change it either.
 */
function imitate(
  view: { prototype: object },
  builtIn: MapConstructor | SetConstructor,
  writers: string[],
  fix: string,
): void {
  const define = (name: string, value: unknown): void => {
    Object.defineProperty(view.prototype, name, { value, configurable: true, writable: true });
  };
  Object.setPrototypeOf(view.prototype, builtIn.prototype as object);
  define('constructor', builtIn);
  for (const name of writers) {
    define(name, () => {
      throw new StateError(`A ${builtIn.name} read from a State cannot be changed. ${fix}`);
    });
  }
  // Readers that newer runtimes add, such as Set's union(), work on a copy.
  for (const name of Object.getOwnPropertyNames(builtIn.prototype)) {
    if (Object.hasOwn(view.prototype, name)) continue;
    define(name, function (this: Iterable<never>, ...args: unknown[]) {
      const copy = Reflect.construct(builtIn, [this]) as Record<string, Method>;
      return copy[name]!(...args);
    });
  }
}

imitate(
  SealedMap,
  Map,
  ['set', 'delete', 'clear', 'getOrInsert', 'getOrInsertComputed'],
  'Use state.put() or state.remove().',
);
imitate(
  SealedSet,
  Set,
  ['add', 'delete', 'clear'],
  'Copy it with new Set(set), and write the copy with state.update().',
);
