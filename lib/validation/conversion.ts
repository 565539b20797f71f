import { DefinitionError } from '../errors';
import { markManaged } from '../injection/injectable-class';
import { requireLegacyDecorators } from '../support/decorators';
import { type Class, lineageOf } from '../support/objects';
import type { ConversionClass } from './conversion-types';
import { markField, marksOf } from './dto/transformer-metadata';
import { requireFiltersDefined } from './filter';
import type {
  AnyFilter,
  ChainCode,
  ChainMistake,
  ChainOutput,
  CodeMistake,
  CodesOn,
  FirstMistake,
  Mistake,
  WithCodes,
} from './filter-types';

// The mark is a string key, as in `Valid`: a user's declaration files could not name a symbol of ours.
/** The type of a field that `@Conversion` fills. Callers cannot pass such a field. `Code` may list what its filters reject with. */
export type Converted<T, Code extends string = string> =
  (T & { readonly '~converted'?: true } & WithCodes<Code>) | Extract<T, null | undefined>;

type IsConverted<T> = [NonNullable<T>] extends [never]
  ? false
  : Required<NonNullable<T>> extends { readonly '~converted': true }
    ? true
    : false;
/** Objects whose fields are of no interest. */
export type Opaque =
  Date | Uint8Array | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | ((...args: never[]) => unknown);

type MethodKeys<T> = {
  [K in keyof T]-?: unknown extends T[K] ? never : T[K] extends (...args: never[]) => unknown ? K : never;
}[keyof T];

/** A DTO's methods cannot be told from the callbacks of an unchecked input, so both may be passed or left out. */
type Methods<T> = [MethodKeys<T>] extends [never] ? unknown : Partial<Pick<T, MethodKeys<T>>>;

/** What a caller passes for an input type: its fields, without the converted ones. */
export type Raw<T> = T extends Opaque | string | number | boolean | bigint
  ? T
  : T extends readonly (infer Item)[]
    ? number extends T['length']
      ? readonly Raw<Item>[]
      : T
    : T extends object
      ? {
          [K in keyof T as IsConverted<T[K]> extends true ? never : Exclude<K, MethodKeys<T>>]: Raw<T[K]>;
        } & Methods<T>
      : T;

/** The codes that the conversions in a DTO, and in those nested in it, can reject with. */
export type ConversionCode<T, Above extends unknown[] = []> = Above['length'] extends 8
  ? never
  : T extends readonly (infer Item)[] | ReadonlyMap<unknown, infer Item> | ReadonlySet<infer Item>
    ? ConversionCode<Item, [...Above, 0]>
    : T extends Opaque | string | number | boolean | bigint | null | undefined
      ? never
      : {
          [K in keyof T]-?: IsConverted<T[K]> extends true
            ? CodesOn<T[K]>
            : ConversionCode<T[K], [...Above, 0]>;
        }[keyof T];

/** Under `@IsOptional` a null is not converted, so filters need not take one. */
type SourceFor<Source, Filters> =
  unknown extends ChainMistake<Exclude<Source, undefined>, Filters>
    ? Source
    : null extends Source
      ? undefined extends Source
        ? Exclude<Source, null>
        : Source
      : Source;

type FieldMistake<Source, Field, Filters extends readonly unknown[]> = FirstMistake<
  ChainMistake<Exclude<Source, undefined>, Filters>,
  [ChainOutput<Exclude<Source, undefined>, Filters> | Extract<Source, undefined>] extends [Field]
    ? IsConverted<Field> extends true
      ? CodeMistake<Field, ChainCode<Filters>>
      : Mistake<'Declare this field as Converted<...>, so that callers are not asked for it', Field>
    : Mistake<
        'The field cannot hold what the filters give',
        { holds: Field; gets: ChainOutput<Exclude<Source, undefined>, Filters> | Extract<Source, undefined> }
      >
>;

/** A field that is derived from another. */
export interface FieldConversion {
  readonly field: string;
  readonly from: string;
  readonly filters: readonly unknown[];
  /** Its place among all that were declared. */
  readonly order: number;
}

const conversionClasses = new WeakSet<Class>();
let declaredFields = 0;

/** Marks a class with `split(input)` and `combine(rest, output)`, for use with `via`. */
export function Conversion(): (target: ConversionClass) => void;
/**
 * Derives a DTO field by running `filters` on the field `from`. If `from` is absent, or was let
 * past rules that it would break, this field is absent.
 *
 * @example
 * ```ts
 * class RenameInput {
 *   @IsInt() userId!: number;
 *   @Conversion('userId', UserExists) user!: Converted<User>;
 * }
 * ```
 */
export function Conversion<const From extends string, const Filters extends readonly AnyFilter[]>(
  from: From,
  ...filters: Filters
): <T, K extends keyof T>(
  target: T,
  field: K &
    (From extends keyof T
      ? FieldMistake<SourceFor<T[From], Filters>, T[K], Filters>
      : Mistake<'The class has no field to convert from with this name', From>),
) => void;
export function Conversion(from?: string, ...filters: unknown[]): unknown {
  return (target: object, field?: unknown) => {
    requireLegacyDecorators('Conversion', field);
    if (from === undefined && field === undefined) {
      conversionClasses.add(target as Class);
      markManaged(target as Class);
      return;
    }
    if (typeof from !== 'string' || typeof field !== 'string' || typeof target === 'function') {
      throw new DefinitionError(
        "Write @Conversion() on a class, or @Conversion('source', ...filters) on an instance field.",
      );
    }
    const type = target.constructor as Class;
    requireFiltersDefined(`@Conversion on ${type.name}.${field}`, filters);
    markField(type, field, { field, from, filters, order: declaredFields++ } satisfies FieldConversion);
  };
}

/** Whether a class, or one that it extends, is marked `@Conversion()`. */
export function isConversionClass(type: Class): boolean {
  return lineageOf(type).some((ancestor) => conversionClasses.has(ancestor));
}

/** A DTO's conversions in declaration order, its parent's first. */
export function fieldConversionsOf(type: Class): FieldConversion[] {
  return (marksOf(type) as FieldConversion[]).sort((a, b) => a.order - b.order);
}
