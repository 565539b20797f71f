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

type Misdeclared<Output, Passed> = Mistake<
  'Declare the second parameter as Valid<Output, Input>, so that callers know what to pass',
  { Output: Output; Input: Passed }
>;

/** A parameter may be narrower than the input, but not ask for fields that only the filters add. */
type ExtraMistake<I, Passed, Output, Valid> = [I] extends [Unchecked<unknown>]
  ? unknown
  : unknown extends Passed
    ? unknown
    : [ExtraFields<CallerInput<Valid>, NonNullable<Passed>>] extends [never]
      ? unknown
      : Misdeclared<Output, Passed>;

type CallerMistake<I, Passed, Output, Valid> = [CallerInput<Valid>] extends [Passed | Raw<Passed>]
  ? ExtraMistake<I, Passed, Output, Valid>
  : unknown extends Valid
    ? unknown
    : [Valid] extends [undefined]
      ? Mistake<
          'Declare the second parameter, even if it is unused, so that callers know what to pass',
          Passed
        >
      : Misdeclared<Output, Passed>;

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

type FlowMistake<Valid, I, Filters, Parent, First, Given> = FirstMistake<
  FirstMistake<
    [I, Parent] extends [undefined, undefined]
      ? NoInputMistake<Filters extends readonly [] ? Valid : ChainInput<Filters>>
      : unknown,
    ChainMistake<First, Filters>
  >,
  FirstMistake<
    ValueMistake<ChainOutput<First, Filters>, Valid>,
    CallerMistake<I, Given, ChainOutput<First, Filters>, Valid>
  >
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
  FirstMistake<
    FlowMistake<Valid, I, Filters, Parent, Start<I, Parent, Optional>, Passed<I, Parent, Optional>>,
    CodeMistake<Valid, Exclude<ChainCode<Filters> | InputCode<I>, 'invalid_input'>>
  >,
  FirstMistake<KeyMistake<Keys, S>, FilterStateMistake<S, Filters>>
>;
