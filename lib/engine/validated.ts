import { StaleValidationError } from '../errors';
import type { CallOptions } from './call-options';
import type { CallBody, CallQueue } from './call-queue';

/** An input that has passed an action's filters. */
export interface Validated<T> {
  /** Runs the action without repeating them. Works once, and only while nothing else has been committed. */
  execute(): Promise<T>;
}

/**
 * A handle that runs `finish` later, unless the state has moved on. If it is `exact`, any entry counts as that:
 * a step inside a subgraph is a commit of the child, and only an entry of the parent.
 */
export function validated<T>(
  queue: CallQueue,
  options: CallOptions,
  exact: boolean,
  finish: CallBody<T>,
): Validated<T> {
  const { journal } = queue.instance;
  const { commits, sequence } = journal;
  let used = false;
  return {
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
