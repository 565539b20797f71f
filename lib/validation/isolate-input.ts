import { types } from 'node:util';
import type { InputIssue } from '../errors';
import { copyBytes } from '../state/expose';
import { isSealed } from '../state/seal-mark';
import {
  type Class,
  type Fields,
  isFlat,
  isPlainObject,
  setField,
  usesPrivateMembers,
} from '../support/objects';
import { isDto } from './dto/is-dto';

/** Stands in for an input that was refused before any rule saw it. */
export class RefusedInput {
  readonly path: (string | number)[] = [];

  constructor(
    private readonly rule: string,
    private readonly message: string,
  ) {}

  get issue(): InputIssue {
    return { path: this.path, rule: this.rule, message: this.message };
  }
}

/**
 * Copies an input as the call is made, so that the caller cannot change it between its check and its
 * use. Instances of classes other than DTOs are passed by reference. Too deep an input gives a {@link RefusedInput}.
 */
export function isolateInput(input: unknown, maxDepth: number): unknown {
  if (isFlat(input)) return { ...input };
  return typeof input === 'object' && input !== null ? copy(input, maxDepth, maxDepth) : input;
}

function copy(value: unknown, levels: number, maxDepth: number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (levels <= 0)
    return new RefusedInput('maxDepth', `is nested more than ${maxDepth} levels deep (limits.inputDepth)`);
  const isPlain = isPlainObject(value);
  if (isPlain || isCopyableDto(value)) {
    const fields = (isPlain ? {} : Object.create(Object.getPrototypeOf(value) as object)) as Fields;
    for (const key of Object.keys(value)) {
      const field = copy((value as Fields)[key], levels - 1, maxDepth);
      if (field instanceof RefusedInput) return under(key, field);
      setField(fields, key, field);
    }
    return fields;
  }
  if (Array.isArray(value)) return copyItems(value, levels, maxDepth);
  if (isSealed(value)) return value;
  if (types.isDate(value)) return new Date(value.getTime());
  if (types.isUint8Array(value)) return copyBytes(value);
  if (!types.isMap(value) && !types.isSet(value)) return value;
  const items = copyItems([...value], types.isMap(value) ? levels + 1 : levels, maxDepth);
  if (items instanceof RefusedInput) return items;
  return types.isMap(value) ? new Map(items as [unknown, unknown][]) : new Set(items);
}

const copyable = new WeakMap<object, boolean>();

function isCopyableDto({ constructor: type }: object): boolean {
  if (typeof type !== 'function' || type === Array) return false;
  if (!copyable.has(type)) copyable.set(type, isDto(type) && !usesPrivateMembers(type as Class));
  return copyable.get(type)!;
}

function copyItems(source: readonly unknown[], levels: number, maxDepth: number): unknown[] | RefusedInput {
  const items: unknown[] = [];
  for (let index = 0; index < source.length; index++) {
    const item = copy(source[index], levels - 1, maxDepth);
    if (item instanceof RefusedInput) return under(index, item);
    items.push(item);
  }
  return items;
}

function under(key: string | number, refused: RefusedInput): RefusedInput {
  refused.path.unshift(key);
  return refused;
}

/** Finds a key that could reach a prototype if an action merged the isolated input into another object. */
export function findForbiddenKey(value: unknown): RefusedInput | undefined {
  if (typeof value !== 'object' || value === null || isFlat(value)) return undefined;
  const isArray = Array.isArray(value);
  if (!isArray && !isPlainObject(value)) return undefined;
  for (const key of isArray ? value.keys() : Object.keys(value)) {
    const refused =
      key === '__proto__' || key === 'constructor'
        ? new RefusedInput('forbiddenKey', 'is not allowed as a key')
        : findForbiddenKey((value as Fields)[key]);
    if (refused !== undefined) return under(key, refused);
  }
  return undefined;
}
