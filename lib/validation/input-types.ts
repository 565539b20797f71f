import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Class } from '../support/objects';
import type { ConversionCode, Opaque, Raw } from './conversion';
import type { WithCodes } from './filter-types';

declare const trusted: unique symbol;

/** An input type that only the compiler checks. */
export interface Unchecked<T> {
  /** For the compiler only. */
  readonly [trusted]: [T];
}

/** What an action's `input` may be: a DTO class, a Standard Schema, `Number`, `String`, `Boolean` or `unchecked()`. */
export type InputType = Class | StandardSchemaV1 | Unchecked<unknown>;

/** What an input type hands to the first filter. */
export type CheckedValue<I> = I extends undefined
  ? undefined
  : I extends Unchecked<infer T>
    ? T
    : I extends StandardSchemaV1
      ? StandardSchemaV1.InferOutput<I>
      : I extends NumberConstructor
        ? number
        : I extends StringConstructor
          ? string
          : I extends BooleanConstructor
            ? boolean
            : I extends Class<infer T>
              ? T
              : never;

/** What a caller passes for an input type. */
export type PassedValue<I> =
  I extends Unchecked<infer T>
    ? T
    : I extends StandardSchemaV1
      ? StandardSchemaV1.InferInput<I>
      : Raw<CheckedValue<I>>;

/**
 * The type of a value that the filters made from another. A decorator cannot change a class's type, so
 * this is how a call site learns that it must pass `Input` although the action receives `Output`.
 * `Code` may list what the filters reject with. The marks exist only for the compiler.
 */
export type Valid<Output, Input, Code extends string = string> = [Output] extends [void]
  ? ({ readonly '~madeFrom'?: [Input] } & WithCodes<Code>) | undefined
  : (Output & { readonly '~madeFrom'?: [Input] } & WithCodes<Code>) | Extract<Output, null | undefined>;

/** What a caller passes to an action whose second parameter is a `P`. */
export type CallerInput<P> = unknown extends P
  ? unknown
  : [P] extends [null | undefined | void]
    ? undefined
    : Required<NonNullable<P>> extends { readonly '~madeFrom': [infer Input] }
      ? [Input] extends [void]
        ? undefined
        : Raw<Input>
      : Raw<P>;

/** `undefined` for an action with `optional: true`, and otherwise nothing. */
export type LeftOut<Optional> = [Optional] extends [true] ? undefined : never;

/** The codes that an input type's conversions can reject with. */
export type InputCode<I> = I extends Class<infer Dto> ? Extract<ConversionCode<Dto>, string> : never;

type AnyKey<T> = T extends object ? keyof T : never;
type Under<T, K> = T extends unknown ? (K extends keyof T ? T[K] : never) : never;

/** The fields, at any depth, that a `Declared` input requires and a `Passed` one has no place for. */
export type ExtraFields<Declared, Passed, Above extends unknown[] = []> = [Passed] extends [Declared]
  ? never
  : Above['length'] extends 6
    ? never
    : Declared extends Opaque | string | number | boolean | bigint | null | undefined
      ? never
      : Declared extends readonly (infer Item)[]
        ? ExtraInside<Item, Under<Passed, number>, Above>
        : {
            [K in keyof Declared]-?: K extends AnyKey<Passed>
              ? ExtraInside<Declared[K], Under<Passed, K>, Above>
              : Partial<Pick<Declared, K>> extends Pick<Declared, K>
                ? never
                : K;
          }[keyof Declared];

/** A field of type `object` or `unknown` has a place for anything. */
type ExtraInside<Declared, Passed, Above extends unknown[]> = [AnyKey<Passed>] extends [never]
  ? never
  : ExtraFields<Declared, Passed, [...Above, 0]>;
