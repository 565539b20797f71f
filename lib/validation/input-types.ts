import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Class } from '../support/objects';
import type { Raw } from './conversion';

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
 * The mark exists only for the compiler.
 */
export type Valid<Output, Input> = [Output] extends [void]
  ? { readonly '~madeFrom'?: [Input] } | undefined
  : (Output & { readonly '~madeFrom'?: [Input] }) | Extract<Output, null | undefined>;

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
