import type { Class } from './objects';

/** A decorated class as a filter or an action uses it. */
export class Target {
  constructor(
    readonly type: Class,
    /** Present if the user made it. Otherwise the container does. */
    readonly instance?: object,
    /** What its method gets after the context. */
    readonly parameters?: readonly unknown[],
  ) {}

  /** Reads a class, an instance, or what `withParameters` gave. */
  static of(given: unknown): Target | undefined {
    if (given instanceof Target) return given;
    if (typeof given === 'function') return new Target(given as Class);
    if (typeof given !== 'object' || given === null) return undefined;
    const type: unknown = (Object.getPrototypeOf(given) as { constructor?: unknown } | null)?.constructor;
    return typeof type === 'function' ? new Target(type as Class, given) : undefined;
  }
}
