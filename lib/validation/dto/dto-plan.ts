// What is read from a DTO's decorators, once.
import type { Class, Fields } from '../../support/objects';
import type { Check } from '../context';
import type { Predicate, Rule } from './rule';
import type { DeclaredType, Transformer } from './transformer-metadata';

/** How a `@ValidateNested` field is built. */
export interface Nesting {
  /** How many collections lie around the DTOs: 0 for one DTO, 1 for a list, and 2 for a list of lists. */
  readonly depth: number;
  readonly declared: DeclaredType;
  /** By discriminator value. A field with one type has it under `undefined`, and one whose type depends on the input has none. */
  readonly plans: ReadonlyMap<unknown, DtoPlan>;
}

/** A field with at least one class-validator decorator. */
export interface FieldPlan {
  readonly name: string;
  readonly rules: readonly Rule[];
  /** From `@IsOptional` and `@ValidateIf`: the rules apply only if all hold. */
  readonly conditions: readonly Predicate[];
  readonly declared: DeclaredType | undefined;
  readonly transformers: readonly Transformer[];
  readonly nesting: Nesting | undefined;
  /** Has an `each` rule, which class-validator would also let a single value pass. */
  readonly isList: boolean;
  readonly isRequired: boolean;
  /** Has a getter or a setter, so that reading or writing it runs user code. */
  readonly isAccessor: boolean;
  /** A getter alone, or a method. Callers cannot pass it. */
  readonly isDerived: boolean;
  /** Has `@ValidatePromise`. */
  readonly isAwaited: boolean;
}

/** One DTO class. */
export interface DtoPlan {
  readonly type: Class;
  readonly name: string;
  readonly fields: FieldPlan[];
  /** The fields that callers may pass. */
  readonly byName: Map<string, FieldPlan>;
  readonly conversions: { field: string; from: string; check: Check }[];
  /** A new instance with its defaults, and without fields that are merely declared. */
  readonly create: () => Fields;
}
