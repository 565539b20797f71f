/** A class, abstract or not, whose instances are `T`. */
export type Class<T = unknown> = abstract new (...args: never[]) => T;

/** An object read by key. */
export type Fields = Record<string, unknown>;

/** Whether a value is an object other than an array. */
export function isRecord(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Whether an object is a literal, or has no prototype. Works across realms, such as jest's. */
export function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype || prototype === null) return true;
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf');
}

/** Whether a value is a literal with nothing but harmless keys and primitive data, as most inputs are. */
export function isFlat(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype)
    return false;
  for (const key in value) {
    const field = (value as Fields)[key];
    const isData =
      typeof field === 'object' ? field === null : typeof field !== 'function' && typeof field !== 'symbol';
    if (!isData || key === '__proto__' || key === 'constructor') return false;
  }
  return true;
}

/** Creates an own field, even one called `__proto__` or shadowing a setter. */
export function defineField(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Assigns a field of a plain object; `__proto__` becomes a field like any other. */
export function setField(target: Fields, key: string, value: unknown): void {
  if (key === '__proto__') defineField(target, key, value);
  else target[key] = value;
}

/** Whether instances of a class rely on `#private` members, as written or as compilers rewrite them. */
export function usesPrivateMembers(type: Class): boolean {
  return lineageOf(type).some((ancestor) =>
    /\bthis\.#[\w$]|Private(Field)?(Get|Set)\(this/i.test(String(ancestor)),
  );
}

/** A class and the classes that it extends, the base first. */
export function lineageOf(type: Class): Class[] {
  const parent: unknown = Object.getPrototypeOf(type);
  return typeof parent === 'function' && parent.prototype !== undefined
    ? [...lineageOf(parent as Class), type]
    : [type];
}
