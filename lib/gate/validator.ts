import { Attempt } from '../action/attempt';
import { AbortedError, UsageError } from '../errors';
import { readScope } from '../injection/scope';
import { State } from '../state/state';
import { requireOptions } from '../support/arguments';
import { drive, promised, type Task } from '../support/task';
import type { CallOptions } from '../engine/call-options';
import type { Runtime } from '../engine/runtime';
import type { Check } from '../validation/context';
import type { StateMistake } from '../validation/filter-types';
import type { Outcome } from '../validation/outcome';

type StateFor<T, Needs> = State<T> & NoInfer<StateMistake<T, Needs>>;
type CheckOptions = Pick<CallOptions, 'signal' | 'caller' | 'scope'>;

const CHECK_OPTIONS = ['signal', 'caller', 'scope'];

/** A chain of filters on its own, from `gate.validator`. Many inputs are checked one by one, in order. */
export class Validator<S, In, Out, Code extends string> {
  readonly #chain: Check;
  readonly #runtime: Runtime;

  /** @internal */
  constructor(chain: Check, runtime: Runtime) {
    this.#chain = chain;
    this.#runtime = runtime;
  }

  /** The chain's output, or its first rejection. */
  check<T>(state: StateFor<T, S>, input: In, options?: CheckOptions): Promise<Outcome<Out, Code>> {
    return promised(() => {
      if (options !== undefined) requireOptions('check()', options, CHECK_OPTIONS);
      if (!((state as unknown) instanceof State))
        throw new UsageError(
          'invalid_argument',
          'A validator takes a State first. Make one with State.of().',
        );
      const attempt = Attempt.alone(this.#runtime, options?.caller, readScope(options?.scope));
      const task = this.#chain.run(state, input, attempt) as Task<Outcome<Out, Code>>;
      return drive(options?.signal === undefined ? task : abortable(task, attempt, options.signal));
    });
  }

  /** Whether every input passes. Stops at the first that does not. */
  async all<T>(state: StateFor<T, S>, inputs: Iterable<In>, options?: CheckOptions): Promise<boolean> {
    for (const input of inputs) if (!(await this.check<T>(state, input, options)).ok) return false;
    return true;
  }

  /** Whether any input passes. Stops at the first that does. */
  async any<T>(state: StateFor<T, S>, inputs: Iterable<In>, options?: CheckOptions): Promise<boolean> {
    for (const input of inputs) if ((await this.check<T>(state, input, options)).ok) return true;
    return false;
  }

  /** The inputs that pass. */
  async select<T, Given extends In>(
    state: StateFor<T, S>,
    inputs: Iterable<Given>,
    options?: CheckOptions,
  ): Promise<Given[]> {
    const passed: Given[] = [];
    for (const input of inputs) if ((await this.check<T>(state, input, options)).ok) passed.push(input);
    return passed;
  }
}

function* abortable<T>(task: Task<T>, attempt: Attempt, signal: AbortSignal): Task<T> {
  if (signal.aborted) throw new AbortedError(signal.reason);
  const abort = (): void => attempt.abort(new AbortedError(signal.reason));
  signal.addEventListener('abort', abort);
  try {
    return yield* task;
  } finally {
    signal.removeEventListener('abort', abort);
  }
}
