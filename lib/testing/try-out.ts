import { Container } from 'inversify';
import {
  type ActionInput,
  type ActionResult,
  type AnyAction,
  type AnyFilter,
  type Applied,
  type Clock,
  type FilterInput,
  type FilterOutput,
  ok,
  type Outcome,
  RejectedError,
  State,
  Stategate,
  type StategateOptions,
  type Token,
  UsageError,
} from '../index';
import { applyInGraph } from './apply-in-graph';

/** What a single action or filter is tried against. */
export interface Situation<S> {
  readonly state: S | State<S>;
  /** What it may inject, by token. Fakes need only the methods that are used. */
  readonly services?: Iterable<readonly [Token, unknown]>;
  readonly caller?: unknown;
  /** It gives `context.now` too. */
  readonly clock?: Clock;
  /** What a `transactional` action and its filters get as `context.transaction`. */
  readonly transaction?: unknown;
  /** Gets each message from `context.send`, once the action has succeeded. */
  readonly send?: (id: string, message: { readonly action: string; readonly input: unknown }) => unknown;
}

/** The codes that a filter can reject with, as `gate.validator` works them out. */
type CodeOf<F extends AnyFilter> = Extract<
  Awaited<ReturnType<ValidatorOf<F>['check']>>,
  { ok: false }
>['error']['code'];
type ValidatorOf<F extends AnyFilter> = ReturnType<typeof Stategate.prototype.validator<[F]>>;

type WithInput<Input> = undefined extends Input ? { readonly input?: Input } : { readonly input: Input };

/**
 * Runs one action, with its checks, on a state. A rejection is returned; a fault is thrown.
 *
 * @example
 * ```ts
 * expect(await tryAction(Pay, { state, input: { cents: 0 }, services: [[Bank, fakeBank]] })).toBeRejectedWith('not_positive');
 * ```
 */
export async function tryAction<A extends AnyAction, S extends object>(
  action: A,
  situation: Situation<S> & WithInput<ActionInput<A>>,
): Promise<Outcome<Applied<S, ActionResult<A, S>>>> {
  const { state, input, caller, send } = situation;
  try {
    if (send !== undefined)
      return ok(
        (await applyInGraph(action, { state, input, caller, send }, optionsFor(situation))) as Applied<
          S,
          ActionResult<A, S>
        >,
      );
    const applied = await new Stategate(optionsFor(situation))
      .timeline<object>({ state })
      .apply<AnyAction>(action, input, { caller });
    return ok(applied as Applied<S, ActionResult<A, S>>);
  } catch (error) {
    if (error instanceof RejectedError) return { ok: false, error: error.rejection };
    if (
      send === undefined &&
      error instanceof UsageError &&
      error.message.startsWith('context.send() works only')
    )
      throw new UsageError(
        'invalid_argument',
        'This action sends messages. Give tryAction() a `send` to get them.',
      );
    throw error;
  }
}

/** Runs one filter, or a chain, on a state. A rejection is returned; a fault is thrown. */
export async function tryFilter<F extends AnyFilter, S extends object>(
  filter: F,
  situation: Situation<S> & WithInput<FilterInput<F>>,
): Promise<Outcome<FilterOutput<F>, CodeOf<F>>> {
  const { state, input, caller } = situation;
  const outcome = await new Stategate(optionsFor(situation))
    .validator<[AnyFilter]>(filter)
    .check(State.of(state) as never, input as never, { caller });
  return outcome as Outcome<FilterOutput<F>, CodeOf<F>>;
}

function optionsFor({ services = [], clock, transaction }: Situation<unknown>): StategateOptions {
  const container = new Container();
  for (const [token, service] of services) container.bind(token).toConstantValue(service);
  if (transaction === undefined) return { container, clock };
  return { container, clock, transactions: (work) => work(transaction as never, () => Promise.resolve([])) };
}
