// class-transformer does not export its registry from the main entry, and plainToInstance() can
// neither refuse unknown fields nor be cached, so @Type and @Transform are read from the registry itself.
import { TransformationType, Type } from 'class-transformer';
import type { MetadataStorage } from 'class-transformer/types/MetadataStorage';
import { DefinitionError } from '../../errors';
import type { Class, Fields } from '../../support/objects';

// The file has no typings beside it.
const storage = (require('class-transformer/cjs/storage') as { defaultMetadataStorage: MetadataStorage })
  .defaultMetadataStorage;

/** What `@Type` says of a field. */
export interface DeclaredType {
  readonly type: unknown;
  /** Only known under `emitDecoratorMetadata`. */
  readonly isArray: boolean;
  readonly discriminator?:
    { property: string; subTypes: readonly { name: string; value: Class }[] } | undefined;
  readonly keepsDiscriminator: boolean;
}

/** A function that a field's raw value goes through. `source` is the object that holds it. */
export type Coercion = (value: unknown, source: Fields) => unknown;

let registryChecked = false;

/** A bundler can load the package twice, and then every `@Transform` would be skipped in silence. */
function requireOneRegistry(): void {
  if (registryChecked) return;
  class Probe {}
  Type(() => Probe)(Probe.prototype, 'field');
  if (storage.findTypeMetadata(Probe, 'field') === undefined) {
    throw new DefinitionError(
      'Two copies of class-transformer are loaded. Mark it as external in your bundler.',
    );
  }
  registryChecked = true;
}

/** The `@Type` of a field, if it has one. */
export function declaredTypeOf(dto: Class, field: string): DeclaredType | undefined {
  requireOneRegistry();
  const metadata = storage.findTypeMetadata(dto, field) as
    ReturnType<MetadataStorage['findTypeMetadata']> | undefined;
  if (metadata === undefined) return undefined;
  return {
    type: metadata.typeFunction?.({ newObject: {}, object: {}, property: field }),
    isArray: metadata.reflectedType === Array,
    discriminator: metadata.options.discriminator,
    keepsDiscriminator: metadata.options.keepDiscriminatorProperty === true,
  };
}

/** The coercions that a field asks for: by `@Type(() => Number)` or `Date` first, then each `@Transform`. */
export function coercionsOf(dto: Class, field: string, declared: DeclaredType | undefined): Coercion[] {
  const type = TransformationType.PLAIN_TO_CLASS;
  const transforms = storage.findTransformMetadatas(dto, field, type).map(
    (metadata): Coercion =>
      (value, obj) =>
        metadata.transformFn({ value, key: field, obj, type, options: {} }) as unknown,
  );
  // Not Boolean: Boolean('false') is true.
  const scalar =
    declared?.type === Number
      ? toNumber
      : (declared?.type as Class | undefined)?.name === 'Date'
        ? toDate
        : undefined;
  return scalar === undefined
    ? transforms
    : [(value) => (Array.isArray(value) ? value.map(scalar) : scalar(value)), ...transforms];
}

function toNumber(value: unknown): unknown {
  return typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
}

function toDate(value: unknown): unknown {
  return typeof value === 'string' || typeof value === 'number' ? new Date(value) : value;
}
