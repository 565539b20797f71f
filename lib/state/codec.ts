// Turns sealed values into JSON and back. docs/stored-format.md defines the tags.
import { types } from 'node:util';
import { StateError } from '../errors';
import { defineField, type Fields, isRecord } from '../support/objects';
import { formatPath, quote } from '../support/text';
import { expose } from './expose';
import { isObject, LinkedMap } from './linked-map';
import { SealedMap, SealedSet } from './readonly-collections';
import { MAX_DEPTH, sealArray } from './seal';
import { holdsMutable, markSealed } from './seal-mark';
import { classNamed, Encoded, type RegisteredClass, registrationOf } from './state-class';

/** A value that `JSON.stringify` keeps exactly. */
export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

/** The JSON form of a sealed value. With `sorted`, objects with the same fields get the same form. */
export function encodeValue(value: unknown, sorted = false): Json {
  switch (typeof value) {
    case 'string':
    case 'boolean':
      return value;
    case 'number':
      if (Object.is(value, -0)) return { $: 'number', v: '-0' };
      return Number.isFinite(value) ? value : { $: 'number', v: String(value) };
    case 'bigint':
      return { $: 'bigint', v: String(value) };
    case 'object':
      return value === null ? null : encodeObject(value, sorted);
    default:
      return { $: 'undefined' };
  }
}

function encodeObject(value: object, sorted: boolean): Json {
  const encode = (item: unknown): Json => encodeValue(item, sorted);
  if (Array.isArray(value)) return value.map(encode);
  if (value instanceof SealedMap)
    return {
      $: 'map',
      v: Array.from(SealedMap.entriesOf(value), (entry) => [encode(entry.key), encode(entry.value)]),
    };
  if (value instanceof SealedSet) return { $: 'set', v: Array.from(SealedSet.membersOf(value), encode) };
  if (value instanceof Encoded) return { $: 'encoded', name: value.type.name, v: encode(value.data) };
  if (types.isDate(value)) return { $: 'date', v: value.toJSON() };
  if (types.isUint8Array(value))
    return { $: Buffer.isBuffer(value) ? 'buffer' : 'bytes', v: Buffer.from(value).toString('base64') };
  const keys = sorted ? Object.keys(value).sort() : Object.keys(value);
  const fields = Object.fromEntries(keys.map((key) => [key, encode((value as Fields)[key])]));
  const registered = registrationOf(value);
  if (registered !== undefined) return { $: 'instance', name: registered.name, v: fields };
  if (Object.getPrototypeOf(value) === null) return { $: 'bare', v: fields };
  return Object.hasOwn(value, '$') ? { $: 'object', v: fields } : fields;
}

/**
 * The sealed value that `json` stands for. Errors name `field` and the path below it. With `anyClass`,
 * an instance of a class that is not registered is read as its data, for tools that lack the user's code.
 */
export function decodeValue(json: unknown, field: string, anyClass = false): unknown {
  return isObject(json) ? new Decoder([field], anyClass).decode(json) : json;
}

class Decoder {
  constructor(
    private readonly path: (string | number)[],
    private readonly anyClass: boolean,
  ) {}

  decode(json: unknown): unknown {
    if (!isObject(json)) return json;
    // Values can be written one inside another, so stored data may be deeper than any one write.
    if (this.path.length > 4 * MAX_DEPTH) throw this.damaged('is nested too deeply');
    if (Array.isArray(json)) return sealArray(this.items(json));
    return Object.hasOwn(json, '$') ? this.tagged(json as Fields) : this.fields(json, {});
  }

  private tagged({ $: tag, v, name }: Fields): unknown {
    const text = typeof v === 'string' ? v : undefined;
    if (tag === 'undefined') return undefined;
    if (tag === 'number' && ['NaN', 'Infinity', '-Infinity', '-0'].includes(text ?? '')) return Number(text);
    if (tag === 'bigint' && /^-?\d+$/.test(text ?? '')) return BigInt(text!);
    if (tag === 'date' && (v === null || new Date(text ?? NaN).toJSON() === text))
      return markSealed(new Date(text ?? NaN), true);
    if (
      (tag === 'bytes' || tag === 'buffer') &&
      text !== undefined &&
      Buffer.from(text, 'base64').toString('base64') === text
    ) {
      const bytes = new Uint8Array(Buffer.from(text, 'base64'));
      return markSealed(tag === 'buffer' ? Buffer.from(bytes.buffer) : bytes, true);
    }
    if (tag === 'set' && Array.isArray(v)) return new SealedSet(new Set(this.items(v)), expose);
    if (tag === 'map' && Array.isArray(v)) return this.map(v);
    if ((tag === 'object' || tag === 'bare') && isRecord(v))
      return this.fields(v, tag === 'bare' ? (Object.create(null) as object) : {});
    if ((tag === 'instance' && isRecord(v)) || (tag === 'encoded' && v !== undefined))
      return this.instance(tag, name, v);
    throw this.damaged('is damaged');
  }

  private map(pairs: readonly unknown[]): SealedMap {
    if (!pairs.every((pair) => Array.isArray(pair) && pair.length === 2)) throw this.damaged('is damaged');
    const entries = (pairs as [unknown, unknown][]).map(
      ([key, value], index) => [this.at(index, key), this.at(index, value)] as const,
    );
    return new SealedMap(LinkedMap.from([...new Map(entries)]), expose);
  }

  private instance(tag: string, name: unknown, data: unknown): unknown {
    if (typeof name !== 'string') throw this.damaged('is damaged');
    const type: RegisteredClass | undefined = classNamed(name);
    // A class that has gained a codec decodes its old fields; one that has lost it cannot read encoded data.
    if (type !== undefined && (tag === 'instance' || type.codec !== undefined)) {
      if (type.codec === undefined)
        return this.fields(data as object, Object.create(type.prototype) as object);
      return new Encoded(type, tag === 'instance' ? this.fields(data as object, {}) : this.at('data', data));
    }
    if (this.anyClass) return tag === 'instance' ? this.fields(data as object, {}) : this.at('data', data);
    const fix =
      type === undefined
        ? 'is not registered. Import its @StateClass before loading'
        : 'no longer has a codec. Restore it';
    throw this.damaged(`holds the class ${quote(name)}, which ${fix}`);
  }

  private fields(json: object, target: object): object {
    let mutable = false;
    for (const [key, item] of Object.entries(json)) {
      const value = this.at(key, item);
      mutable ||= holdsMutable(value);
      if (key in target) defineField(target, key, value);
      else (target as Fields)[key] = value;
    }
    return Object.freeze(markSealed(target, mutable));
  }

  private items(json: readonly unknown[]): unknown[] {
    return json.map((item, index) => this.at(index, item));
  }

  private at(key: string | number, json: unknown): unknown {
    if (!isObject(json)) return json;
    this.path.push(key);
    const value = this.decode(json);
    this.path.pop();
    return value;
  }

  private damaged(problem: string): StateError {
    return new StateError(`${formatPath(this.path)} ${problem}.`);
  }
}
