import { DefinitionError } from '../errors';
import { requireLegacyDecorators } from '../support/decorators';
import { type Class, usesPrivateMembers } from '../support/objects';
import { quote } from '../support/text';
import { markSealed } from './seal-mark';

/** How a class that is more than its public fields turns into data and back. */
export interface ClassCodec<T, Data> {
  encode(value: T): Data;
  decode(data: Data): T;
}

/** What {@link StateClass} recorded about a class. */
export interface RegisteredClass {
  readonly name: string;
  readonly prototype: object;
  readonly codec: ClassCodec<unknown, unknown> | undefined;
}

/** An instance of a class with a codec, as a state holds it. Each read decodes a new instance. */
export class Encoded {
  constructor(
    readonly type: RegisteredClass,
    readonly data: unknown,
  ) {
    markSealed(this, true);
  }
}

const byName = new Map<string, RegisteredClass>();
const byPrototype = new Map<unknown, RegisteredClass>();

/**
 * Lets instances of a class live in a `State`. `name` identifies it in stored data, so keep it stable.
 * Without a codec its public fields are kept; `#private` fields and built-in base classes need one.
 *
 * @example
 * ```ts
 * @StateClass('Money')
 * class Money { constructor(readonly cents: number) {} }
 * ```
 */
export function StateClass<T = unknown, Data = unknown>(
  name: string,
  codec?: ClassCodec<T, Data>,
): (target: Class<T>) => void {
  return (target, context?: unknown) => {
    requireLegacyDecorators('StateClass', context);
    const prototype = target.prototype as object;
    if (typeof name !== 'string' || name === '') {
      throw new DefinitionError(`@StateClass on ${target.name} needs a name to store it under.`);
    }
    if (byName.has(name) && byName.get(name)?.prototype !== prototype) {
      throw new DefinitionError(
        `Two classes are registered as ${quote(name)}. Give each @StateClass its own name.`,
      );
    }
    if (codec !== undefined && (typeof codec?.encode !== 'function' || typeof codec.decode !== 'function')) {
      throw new DefinitionError(`@StateClass(${quote(name)}) needs both encode and decode, or neither.`);
    }
    if (codec === undefined && usesPrivateMembers(target)) {
      throw new DefinitionError(
        `${target.name} has #private members, which a copy would lose. Give its @StateClass encode and decode.`,
      );
    }
    const registered = { name, prototype, codec };
    byName.set(name, registered);
    byPrototype.set(prototype, registered);
  };
}

/** The registration of exactly this object's class. A subclass needs its own. */
export function registrationOf(value: object): RegisteredClass | undefined {
  return byPrototype.get(Object.getPrototypeOf(value));
}

/** The class that is stored under a name. */
export function classNamed(name: string): RegisteredClass | undefined {
  return byName.get(name);
}
