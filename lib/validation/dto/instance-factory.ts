import { DefinitionError, messageOf } from '../../errors';
import { type Class, type Fields, usesPrivateMembers } from '../../support/objects';

/** Makes instances of a DTO with their defaults, and without fields that are merely declared. */
export function factoryOf(type: Class): () => Fields {
  const construct = (): Fields => {
    // Under target ES2022 a declared field starts as an own `undefined`, which would erase state if merged in.
    const instance = new (type as unknown as new () => Fields)();
    for (const key of Object.keys(instance)) if (instance[key] === undefined) delete instance[key];
    return instance;
  };
  let sample: Fields;
  try {
    sample = construct();
  } catch (cause) {
    throw new DefinitionError(
      `${type.name} is a DTO, so \`new ${type.name}()\` must work: ${messageOf(cause)}`,
      { cause },
    );
  }
  // Deleting fields is slow, so the constructor is skipped where it would leave nothing behind.
  return usesPrivateMembers(type) || Reflect.ownKeys(sample).length > 0 ? construct : blankFactory(type);
}

/** Faster than `Object.create`. */
function blankFactory(type: Class): () => Fields {
  function Blank(): void {}
  Blank.prototype = type.prototype as object;
  return () => new (Blank as unknown as new () => Fields)();
}
