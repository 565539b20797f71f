import { type Class, lineageOf } from '../support/objects';

/** Names that `await`, `JSON.stringify` and containers call on whatever object has them. */
export const CALLED_BY_OTHERS = [
  'then',
  'toJSON',
  'onModuleInit',
  'onApplicationBootstrap',
  'onModuleDestroy',
  'beforeApplicationShutdown',
  'onApplicationShutdown',
] as const;

/** Whether others would call a member of this name unasked. */
export function isCalledByOthers(name: string): boolean {
  return (CALLED_BY_OTHERS as readonly string[]).includes(name);
}

/**
 * An empty object on which each member of a class reads as `standIn(name)`. Types cannot tell which methods are
 * actions, so this is what answers for the rest. Any other name stays undefined, since libraries probe objects.
 */
export function withStandIns(type: Class, standIn: (name: string) => unknown): object {
  const fallback = new Proxy(
    {},
    {
      get: (plain, name, receiver): unknown =>
        typeof name === 'string' && !(name in plain) && !isCalledByOthers(name) && hasMember(type, name)
          ? standIn(name)
          : Reflect.get(plain, name, receiver),
    },
  );
  return Object.create(fallback) as object;
}

/** A field that holds a function is on no prototype, and constructing an instance to find it could have effects. */
function hasMember(type: Class, name: string): boolean {
  if (name in (type.prototype as object)) return true;
  if (!/^\w+$/.test(name)) return false;
  const field = new RegExp(`(?:this\\.|[\\s;{}])${name}\\s*[=;]|\\(this,\\s*["']${name}["']`);
  return lineageOf(type).some((ancestor) => field.test(String(ancestor)));
}
