import { inspect, types } from 'node:util';
import { StateError } from '../errors';
import { type Fields, isRecord } from '../support/objects';
import { describeType } from '../support/text';
import type { Change } from './change';
import { sameContent } from './equality';
import { expose } from './expose';
import {
  appendToKey,
  extendKey,
  incrementKey,
  putEntry,
  removeEntry,
  setKey,
  spliceKey,
  wipeKey,
} from './operations';
import { seal } from './seal';
import type {
  AnyState,
  Appendable,
  Contents,
  Extendable,
  Incrementable,
  Insertable,
  Key,
  MapId,
  MapValue,
  ValueAt,
} from './state-types';
import { Values } from './values';

/** What an action may see of a state. */
export interface Window {
  shows(key: string): boolean;
  /** Throws unless the key is shown. */
  require(key: string, use: 'undeclared_read' | 'undeclared_write'): void;
}

/** The writes made to a state since an action was handed it, newest first. */
export interface Trail {
  readonly change: Change | undefined;
  readonly earlier: Trail | undefined;
}

type Operation = (values: Values, key: string, argument: unknown) => Change | undefined;

/**
 * Named values that cannot change. Every write returns a new state, and nothing done to a value that
 * went in or came out can alter this one.
 *
 * @example
 * ```ts
 * const state = State.of({ count: 0, log: ['start'] });
 * state.increment({ count: 1 }).append({ log: 'one' }).get('count'); // 1
 * ```
 */
export class State<out S = AnyState> {
  readonly #values: Values;
  readonly #window: Window | undefined;
  readonly #trail: Trail | undefined;

  private constructor(values: Values, window?: Window, trail?: Trail) {
    this.#values = values;
    this.#window = window;
    this.#trail = trail;
  }

  /** Makes a state from an object's fields. The object is copied, and left as it was. */
  static of<S extends object>(values: S | State<S>): State<S> {
    if (values instanceof State) return (values as State).subset(values.keys()) as State<S>;
    const fields = fieldsOf(values, 'State.of');
    return new State(Values.from(Object.keys(fields).map((key) => [key, seal(fields[key], key)])));
  }

  /** @internal Wraps values. Only a state with a trail records its writes. */
  static wrap(values: Values, window?: Window, trail?: Trail): State {
    return new State(values, window, trail);
  }

  /** @internal */
  static valuesOf(state: State<unknown>): Values {
    return state.#values;
  }

  /** @internal */
  static trailOf(state: State<unknown>): Trail | undefined {
    return state.#trail;
  }

  /** The number of keys. */
  get size(): number {
    return this.keys().length;
  }

  /** The value under a key, or `fallback` if that is absent or `undefined`. */
  get<K extends Key<S>, Fallback>(
    key: K,
    fallback: Fallback,
  ): (ValueAt<S, K> & (NonNullable<unknown> | null)) | Fallback;
  /** The value under a key, or `undefined` if it is absent. */
  get<K extends Key<S>>(key: K): ValueAt<S, K>;
  get(key: string, fallback?: unknown): unknown {
    this.#window?.require(key, 'undeclared_read');
    const value = this.#values.get(key);
    return value === undefined ? fallback : expose(value);
  }

  /** Whether a key is present, whatever its value. */
  has(key: Key<S>): boolean {
    this.#window?.require(key, 'undeclared_read');
    return this.#values.has(key);
  }

  /** The keys that are present. */
  keys(): string[] {
    return this.#values.keys().filter((key) => this.#window?.shows(key) ?? true);
  }

  /** The values, in the order of {@link keys}. */
  values(): unknown[] {
    return Array.from(this, ([, value]) => value);
  }

  /** Whether two states have the same keys with the same content, in whatever order keys, entries and members came. */
  equals(other: State<unknown>): boolean {
    if (!((other as unknown) instanceof State)) return false;
    const keys = new Set(this.keys());
    const others = other.keys();
    return (
      keys.size === others.length &&
      others.every((key) => keys.has(key) && sameContent(this.#values.get(key), other.#values.get(key)))
    );
  }

  /** Every key and value, as a new plain object. */
  getAll(): Contents<S> {
    return Object.fromEntries(this) as Contents<S>;
  }

  /** A state with only these keys. Absent ones stay absent. */
  subset<K extends Key<S>>(keys: readonly K[]): State<Pick<S, K & keyof S>> {
    const present = [...new Set(keyList(keys, 'subset'))].filter((key) => this.has(key as K));
    return new State(Values.from(present.map((key) => [key, this.#values.peek(key)])));
  }

  /** Yields `[key, value]` pairs. */
  *[Symbol.iterator](): IterableIterator<[string, unknown]> {
    for (const key of this.keys()) yield [key, expose(this.#values.get(key))];
  }

  /** Sets keys. */
  update(values: Partial<S>): State<S> {
    return this.#writeEach(fieldsOf(values, 'update'), setKey);
  }

  /** Adds one item to the end of each array. A missing key is created. */
  append(items: Appendable<S>): State<S> {
    return this.#writeEach(fieldsOf(items, 'append'), appendToKey);
  }

  /** Adds several items to the end of each array. A missing key is created. */
  extend(items: Extendable<S>): State<S> {
    return this.#writeEach(fieldsOf(items, 'extend'), extendKey);
  }

  /** Adds to each number. A missing key counts as zero. */
  increment(amounts: Incrementable<S>): State<S> {
    return this.#writeEach(fieldsOf(amounts, 'increment'), incrementKey);
  }

  /** Removes the keys in `delete`, or all but those in `keep`. */
  wipe(
    keys: { keep: readonly Key<S>[]; delete?: never } | { delete: readonly Key<S>[]; keep?: never },
  ): State<S> {
    const { keep, delete: doomed } = fieldsOf(keys, 'wipe');
    if ((keep === undefined) === (doomed === undefined)) {
      throw new StateError('wipe() takes either { keep: [...] } or { delete: [...] }.');
    }
    const named = keyList(keep ?? doomed, 'wipe');
    const wiped = keep === undefined ? named : this.keys().filter((key) => !named.includes(key));
    return this.#writeEach(Object.fromEntries(wiped.map((key) => [key, undefined])), wipeKey);
  }

  /** Sets every key of `other`. */
  merge<T>(other: State<T>): State<S & T> {
    if (!(other instanceof State))
      throw new StateError('merge() takes a State. Use update() for a plain object.');
    const fields = Object.fromEntries(other.keys().map((key) => [key, other.#values.get(key)]));
    return this.#writeEach(fields, setKey) as State<S & T>;
  }

  /** Sets one entry of a map. A new id goes last; an existing one keeps its place. */
  put<K extends Key<S>>(key: K, id: MapId<ValueAt<S, K>>, value: MapValue<ValueAt<S, K>>): State<S> {
    return this.#write(key, (values) => putEntry(values, key, id, value), undefined);
  }

  /** Removes one entry of a map, if it is there. */
  remove<K extends Key<S>>(key: K, id: MapId<ValueAt<S, K>>): State<S> {
    return this.#write(key, removeEntry, id);
  }

  /** Replaces up to `removeCount` items or characters at `at` with `insert`. */
  splice<K extends Key<S>>(
    key: K,
    at: number,
    removeCount: number,
    insert?: Insertable<ValueAt<S, K>>,
  ): State<S> {
    return this.#write(key, (values) => spliceKey(values, key, at, removeCount, insert), undefined);
  }

  /** The same as {@link getAll}, for `JSON.stringify`, which writes a map as an object or as pairs, and a set as an array. */
  toJSON(): Contents<S> {
    return this.getAll();
  }

  /** @internal */
  [inspect.custom](): unknown {
    return { State: this.getAll() };
  }

  #writeEach(fields: Fields, operation: Operation): State<S> {
    let state: State<S> | undefined;
    for (const key in fields)
      if (Object.prototype.hasOwnProperty.call(fields, key))
        state = (state ?? this).#write(key, operation, fields[key]);
    return state ?? this;
  }

  #write(key: string, operation: Operation, argument: unknown): State<S> {
    this.#window?.require(key, 'undeclared_write');
    const change = operation(this.#values, key, argument);
    if (change === undefined) return this;
    return new State(
      this.#values.apply(change),
      this.#window,
      this.#trail && { change, earlier: this.#trail },
    );
  }
}

function fieldsOf(argument: unknown, method: string): Fields {
  if (
    isRecord(argument) &&
    (argument.constructor === Object ||
      !(Symbol.iterator in argument || types.isDate(argument) || types.isPromise(argument)))
  ) {
    return argument;
  }
  throw new StateError(`${method}() takes an object of keys and values, not ${describeType(argument)}.`);
}

function keyList(keys: unknown, method: string): readonly string[] {
  if (Array.isArray(keys)) return keys as string[];
  throw new StateError(`${method}() takes an array of keys, not ${describeType(keys)}.`);
}
