import { StaleValidationError } from '../errors';
import { MAX_DEPTH } from '../state/seal';
import { isolateInput, RefusedInput } from '../validation/isolate-input';
import type { CallOptions } from './call-options';
import type { CallBody, CallQueue } from './call-queue';

/** An input that has passed an action's filters. */
export interface Validated<T> {
  /** What the filters gave. Its data is a copy, so that changing it does not change what the action gets. */
  readonly value?: unknown;
  /** Runs the action without repeating them. Works once, and only while nothing else has been committed. */
  execute(): Promise<T>;
}

/** A {@link Validated} whose `value` is a `Value`. */
export interface ValidatedAs<T, Value> extends Validated<T> {
  readonly value: Value;
}

/**
 * A handle that runs `finish` later, unless the state has moved on. If it is `exact`, any entry counts as that:
 * a step inside a subgraph is a commit of the child, and only an entry of the parent.
 */
export function validated<T>(
  queue: CallQueue,
  options: CallOptions,
  exact: boolean,
  checked: unknown,
  finish: CallBody<T>,
): ValidatedAs<T, never> {
  const { journal } = queue.instance;
  const { commits, sequence } = journal;
  let used = false;
  const copy = isolateInput(checked, MAX_DEPTH);
  return {
    // A circular value cannot be copied.
    value: (copy instanceof RefusedInput ? checked : copy) as never,
    async execute() {
      if (used) throw new StaleValidationError();
      used = true;
      return queue.write('execute', options, (later) => {
        if (journal.commits !== commits || (exact && journal.sequence !== sequence))
          throw new StaleValidationError();
        return finish(later);
      });
    },
  };
}
