// class-transformer does not export its registry from the main entry, and plainToInstance() can
// neither refuse unknown fields nor be cached, so its decorators are read from the registry itself.
import { TransformationType, type TransformFnParams, Type, type TypeHelpOptions } from 'class-transformer';
import type { MetadataStorage } from 'class-transformer/types/MetadataStorage';
import { DefinitionError } from '../../errors';
import { type Class, type Fields, lineageOf } from '../../support/objects';

// The file has no typings beside it.
const storage = (require('class-transformer/cjs/storage') as { defaultMetadataStorage: MetadataStorage })
  .defaultMetadataStorage;
const INCOMING = TransformationType.PLAIN_TO_CLASS;

/** What `@Type` says of a field. */
export interface DeclaredType {
  /** The type of the value or of its items, unless {@link typeFor} must be asked. */
  readonly type: unknown;
  /** Present if the type depends on the input. */
  readonly typeFor: ((source: Fields, instance: Fields) => unknown) | undefined;
  /** Whether it is a bare `@Type()`. */
  readonly isBare: boolean;
  /** Only known under `emitDecoratorMetadata`. */
  readonly collection: 'Array' | 'Set' | 'Map' | undefined;
  readonly discriminator?:
    { property: string; subTypes: readonly { name: string; value: Class }[] } | undefined;
  readonly keepsDiscriminator: boolean;
}

/** A `@Transform`. `source` is the object that holds the raw value. */
export type Transformer = (value: unknown, source: Fields) => unknown;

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
export function declaredTypeOf(dto: Class, property: string): DeclaredType | undefined {
  requireOneRegistry();
  const metadata = storage.findTypeMetadata(dto, property) as
    ReturnType<MetadataStorage['findTypeMetadata']> | undefined;
  if (metadata === undefined) return undefined;
  const reflected = metadata.reflectedType as Class | undefined;
  const collection = (['Array', 'Set', 'Map'] as const).find((name) => name === reflected?.name);
  const isBare = (metadata.typeFunction as unknown) === undefined;
  const fixed = isBare
    ? { type: collection === undefined && reflected !== Object ? reflected : undefined }
    : fixedTypeOf(metadata.typeFunction, property);
  return {
    type: fixed?.type,
    typeFor: fixed
      ? undefined
      : (object, newObject) => metadata.typeFunction({ object, newObject, property }),
    isBare,
    collection,
    discriminator: metadata.options.discriminator,
    keepsDiscriminator: metadata.options.keepDiscriminatorProperty === true,
  };
}

/** What a type function gives, unless it looks at the input. */
function fixedTypeOf(
  typeFunction: (help: TypeHelpOptions) => unknown,
  property: string,
): { type: unknown } | undefined {
  let looked = false;
  const look = (): Fields => {
    looked = true;
    return {};
  };
  try {
    const type = typeFunction({
      property,
      get object() {
        return look();
      },
      get newObject() {
        return look();
      },
    });
    return looked ? undefined : { type };
  } catch (error) {
    if (looked) return undefined;
    throw error;
  }
}

/** The `@Transform`s of a field, in order. Like `plainToInstance`, which is given no groups, it skips those that name any. */
export function transformersOf(dto: Class, key: string): Transformer[] {
  return storage
    .findTransformMetadatas(dto, key, INCOMING)
    .filter(({ options }) => !options.groups?.length)
    .map(
      (metadata): Transformer =>
        (value, obj) =>
          metadata.transformFn({ value, key, obj, type: INCOMING, options: {} }) as unknown,
    );
}

/** Whether a field has a `@Transform` that is skipped for its `groups`. */
export function hasGroupedTransform(dto: Class, key: string): boolean {
  return storage.findTransformMetadatas(dto, key, INCOMING).length > transformersOf(dto, key).length;
}

/** The `@Exclude`s and `@Expose`s that would make `plainToInstance` treat these fields otherwise than we do. */
export function ignoredDecorators(dto: Class, fields: readonly string[]): string[] {
  const exposed = storage.getExposedProperties(dto, INCOMING);
  const matters = (field: string): boolean => {
    const { name = field, groups = [] } = storage.findExposeMetadata(dto, field).options;
    // An exposed field is transformed even when it is absent.
    return name !== field || groups.length > 0 || transformersOf(dto, field).length > 0;
  };
  const dropsSome =
    storage.getStrategy(dto) === 'excludeAll' && fields.some((field) => !exposed.includes(field));
  return [
    ...(dropsSome ? [`@Exclude() on ${dto.name}`] : []),
    ...storage.getExcludedProperties(dto, INCOMING).map((field) => `@Exclude() on ${dto.name}.${field}`),
    ...exposed.filter(matters).map((field) => `@Expose() on ${dto.name}.${field}`),
  ];
}

const marks = new WeakMap<object, unknown>();

/**
 * Attaches `mark` to a field in class-transformer's registry, as a transform that changes nothing. Mapped types,
 * such as Nest's `PartialType`, extend no class but copy that registry field by field, and so carry the mark along.
 */
export function markField(dto: Class, propertyName: string, mark: object): void {
  const transformFn = ({ value }: TransformFnParams): unknown => value;
  marks.set(transformFn, mark);
  storage.addTransformMetadata({ target: dto, propertyName, transformFn, options: { toPlainOnly: true } });
}

/** The marks on the fields of a class, inherited or copied ones too. */
export function marksOf(dto: Class): unknown[] {
  // No method lists the fields that have a transform.
  const { _transformMetadatas: byClass } = storage as unknown as {
    _transformMetadatas: Map<unknown, Map<string, { transformFn: object }[]>>;
  };
  const transforms = lineageOf(dto).flatMap((type) => [...(byClass.get(type)?.values() ?? [])].flat());
  return [...new Set(transforms.flatMap(({ transformFn }) => marks.get(transformFn) ?? []))];
}
