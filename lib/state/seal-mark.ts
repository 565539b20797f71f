// A constructor that returns its argument lets a subclass put a private field on any object. The mark
// is invisible to users, cannot be forged, and costs less than a WeakMap.
class Passthrough {
  constructor(target: object) {
    return target;
  }
}

class SealMark extends Passthrough {
  readonly #holdsMutable: boolean;
  #depth = 0;

  constructor(target: object, holdsMutable: boolean) {
    super(target);
    this.#holdsMutable = holdsMutable;
  }

  static depth(value: object, measure: (value: object) => number): number {
    return ((value as SealMark).#depth ||= measure(value));
  }

  static read(value: object): boolean | undefined {
    return #holdsMutable in value ? value.#holdsMutable : undefined;
  }
}

/** Marks an object as a state's own. `holdsMutable` says that it must be copied before it is handed out. */
export function markSealed<T extends object>(value: T, holdsMutable: boolean): T {
  new SealMark(value, holdsMutable);
  return value;
}

/** Whether an object already is a state's own, and so needs no copy on the way in. */
export function isSealed(value: object): boolean {
  return SealMark.read(value) !== undefined;
}

/** Whether a sealed value is, or contains, something that cannot be frozen, such as a `Date`. */
export function holdsMutable(value: unknown): boolean {
  return typeof value === 'object' && value !== null && SealMark.read(value) === true;
}

/** The depth of a sealed object, from `measure` the first time. */
export function memoizeDepth(value: object, measure: (value: object) => number): number {
  return SealMark.depth(value, measure);
}
