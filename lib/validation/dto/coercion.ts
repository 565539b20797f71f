import { plainToInstance } from 'class-transformer';
import { type Class, isPlainObject } from '../../support/objects';
import { isCollection, mapItems } from './collections';
import { readDate } from './read-date';

/** Whether a `@Type` is `Date`, which fake timers and other realms have their own of. */
export function isDateType(type: unknown): boolean {
  return typeof type === 'function' && type.name === 'Date';
}

/** What `@Type(() => type)` makes of a value, or of its items, where no DTO is nested. What does not fit is left to the rules. */
export function coerce(value: unknown, type: unknown): unknown {
  if (isCollection(value)) return mapItems(value, (item) => coerce(item, type));
  const isText = typeof value === 'string';
  if (type === Number) return isText && value.trim() !== '' ? Number(value) : value;
  if (type === String) return typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
  if (isDateType(type)) return isText ? readDate(value) : typeof value === 'number' ? new Date(value) : value;
  if (type === Buffer) return isText ? Buffer.from(value) : value;
  // That leaves out Boolean too, since Boolean('false') is true.
  const isBuilt = typeof value === 'object' && value !== null && isPlainObject(value) && isUserClass(type);
  return isBuilt ? plainToInstance(type as new () => object, value) : value;
}

/** Whether something is a class, and not one of the language's own. */
export function isUserClass(type: unknown): type is Class {
  return (
    typeof type === 'function' &&
    type.prototype !== undefined &&
    !/\{\s*\[native code\]\s*\}$/.test(String(type))
  );
}
