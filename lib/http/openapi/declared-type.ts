import { TransformationType } from 'class-transformer';
import type { MetadataStorage } from 'class-transformer/types/MetadataStorage';
import type { Class } from '../../index';

// The registry of `@Type` is not in the package's main entry, and has no typings beside it.
const { defaultMetadataStorage: storage } = require('class-transformer/cjs/storage') as {
  defaultMetadataStorage: MetadataStorage;
};

/** What `@Type` says of a field. */
export interface DeclaredType {
  /** Undefined if there is none, or if it depends on the input. */
  readonly type: Class | undefined;
  readonly dependsOnInput: boolean;
  /** The name of the field's own class, such as `Array`, `Set` or `Map`. Known only under `emitDecoratorMetadata`. */
  readonly reflected: string | undefined;
  readonly discriminator?: { property: string; subTypes: readonly { name: string; value: Class }[] };
}

type TypeMetadata = ReturnType<MetadataStorage['findTypeMetadata']>;

/** The `@Type` of a field, if it has one. */
export function declaredTypeOf(dto: Class, property: string): DeclaredType | undefined {
  const metadata = storage.findTypeMetadata(dto, property) as TypeMetadata | undefined;
  if (metadata === undefined) return undefined;
  const reflected = metadata.reflectedType as Class | undefined;
  let dependsOnInput = false;
  const read = (): object => ((dependsOnInput = true), {});
  let type: unknown;
  try {
    const probe = Object.defineProperties({ property }, { object: { get: read }, newObject: { get: read } });
    type = (metadata.typeFunction as TypeMetadata['typeFunction'] | undefined)?.(probe as never) ?? reflected;
  } catch {
    dependsOnInput = true;
  }
  return {
    type: dependsOnInput ? undefined : (type as Class | undefined),
    dependsOnInput,
    reflected: reflected?.name,
    discriminator: metadata.options.discriminator,
  };
}

/** Whether a `@Transform` runs on the field before its rules. */
export function isTransformed(dto: Class, property: string): boolean {
  return storage
    .findTransformMetadatas(dto, property, TransformationType.PLAIN_TO_CLASS)
    .some(({ options }) => (options.groups ?? []).length === 0);
}
