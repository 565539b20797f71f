// What the compiler checks when `@Action` is put on a class or a method.
import type { Key } from '../state/state-types';
import type { Class } from '../support/objects';
import type { Raw } from '../validation/conversion';
import type {
  ChainCode,
  ChainInput,
  ChainMistake,
  ChainOutput,
  ChainState,
  CodeMistake,
  FirstMistake,
  KeysMistake,
  MisfitKeys,
  Mistake,
} from '../validation/filter-types';
import type {
  CallerInput,
  CheckedValue,
  ExtraFields,
  InputCode,
  LeftOut,
  PassedValue,
  Unchecked,
} from '../validation/input-types';
import type { ActionInput, Shape } from './action-types';
import type { FitsStateless, IsStateless, ValidOf } from './stateless-types';

type KeyMistake<Keys, S> = KeysMistake<
  '`reads` or `writes` names a key that the state does not have',
  Exclude<Keys, Key<S>>
>;

/** A call site sees only the action's own state type, so that type must cover what the filters read. */
type FilterStateMistake<S, Filters> = KeysMistake<
  'A filter needs these keys, or another type under them. Add them to the State type of the action',
  MisfitKeys<S, ChainState<Filters>>
>;

type NoInputMistake<Wanted> = undefined extends Wanted
  ? unknown
  : Mistake<
      'The action needs an `input` option. A subclass can name its parent with `extends` instead',
      Wanted
    >;

/** `Valid<unknown, Input>` is only the optional mark, which the compiler would refuse most values for. */
type TakesAnything<Valid> = '~madeFrom' extends keyof Valid
  ? keyof Valid extends '~madeFrom' | '~codes'
    ? true
    : false
  : false;

type ValueMistake<Output, Valid> = [Valid] extends [undefined]
  ? unknown
  : [Output] extends [TakesAnything<Valid> extends true ? unknown : Valid]
    ? unknown
    : Mistake<
        'The action cannot take what its filters give. Is a filter or `input` missing?',
        { takes: Valid; gets: Output }
      >;

/** Which parameter takes the input. */
type Place = 'first' | 'second';

type Misdeclared<Output, Passed, At extends Place> = Mistake<
  `Declare the ${At} parameter as Valid<Output, Input>, so that callers know what to pass`,
  { Output: Output; Input: Passed }
>;

/** A parameter may be narrower than the input, but not ask for fields that only the filters add. */
type ExtraMistake<I, Passed, Output, Valid, At extends Place> = [I] extends [Unchecked<unknown>]
  ? unknown
  : unknown extends Passed
    ? unknown
    : [ExtraFields<CallerInput<Valid>, NonNullable<Passed>>] extends [never]
      ? unknown
      : Misdeclared<Output, Passed, At>;

type CallerMistake<I, Passed, Output, Valid, At extends Place> = [CallerInput<Valid>] extends [
  Passed | Raw<Passed>,
]
  ? ExtraMistake<I, Passed, Output, Valid, At>
  : unknown extends Valid
    ? unknown
    : [Valid] extends [undefined]
      ? Mistake<
          `Declare the ${At} parameter, even if it is unused, so that callers know what to pass`,
          Passed
        >
      : Misdeclared<Output, Passed, At>;

type ParentRun<Parent> = Parent extends Class<{ run: infer Run }> ? Shape<Run>['valid'] : never;
type Start<I, Parent, Optional> =
  ([Parent] extends [undefined] ? CheckedValue<I> : ParentRun<Parent>) | LeftOut<Optional>;
type Passed<I, Parent, Optional> =
  | ([I] extends [undefined]
      ? [Parent] extends [undefined]
        ? undefined
        : ActionInput<Parent>
      : PassedValue<I>)
  | LeftOut<Optional>;

type FlowMistake<Valid, I, Filters, Parent, First, Given, At extends Place> = FirstMistake<
  FirstMistake<
    [I, Parent] extends [undefined, undefined]
      ? NoInputMistake<Filters extends readonly [] ? Valid : ChainInput<Filters>>
      : unknown,
    ChainMistake<First, Filters>
  >,
  FirstMistake<
    ValueMistake<ChainOutput<First, Filters>, Valid>,
    CallerMistake<I, Given, ChainOutput<First, Filters>, Valid, At>
  >
>;

type InputMistake<
  Valid,
  I,
  Filters extends readonly unknown[],
  Parent,
  Optional,
  At extends Place,
> = FirstMistake<
  FlowMistake<Valid, I, Filters, Parent, Start<I, Parent, Optional>, Passed<I, Parent, Optional>, At>,
  CodeMistake<Valid, Exclude<ChainCode<Filters> | InputCode<I>, 'invalid_input'>>
>;

/** `unknown` if `@Action`'s options agree with the action's parameters, and otherwise the first mistake. */
export type ActionMistake<
  S,
  Valid,
  I,
  Filters extends readonly unknown[],
  Keys,
  Parent,
  Optional,
> = FirstMistake<
  InputMistake<Valid, I, Filters, Parent, Optional, 'second'>,
  FirstMistake<KeyMistake<Keys, S>, FilterStateMistake<S, Filters>>
>;

type SignatureMistake<F> =
  FitsStateless<F> extends false
    ? Mistake<'A stateless action takes (valid, context), and no state', F>
    : IsStateless<F> extends false
      ? Mistake<
          'A stateless action that returns a State must declare its second parameter as ActionContext',
          F
        >
      : unknown;

/** {@link ActionMistake} for the stateless method `F`. */
export type StatelessMistake<F, I, Filters extends readonly unknown[], Keys, Optional> = FirstMistake<
  FirstMistake<SignatureMistake<F>, InputMistake<ValidOf<F>, I, Filters, undefined, Optional, 'first'>>,
  FirstMistake<
    KeysMistake<'A stateless action cannot have `reads` or `writes`', Keys>,
    KeysMistake<
      'A filter needs these keys, but the filters of a stateless action see an empty state',
      MisfitKeys<Record<never, never>, ChainState<Filters>>
    >
  >
>;
