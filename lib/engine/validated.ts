import { StaleValidationError } from '../errors';
import type { Task } from '../support/task';
import { ok, type Outcome } from '../validation/outcome';
import type { Call, CallOptions } from './call';
import type { CallBody, CallQueue } from './call-queue';
import type { Step } from './step';

/** An input that has passed an action's filters. */
export interface Validated<T> {
  /** Runs the action without repeating them. Works once, and only while nothing else has been committed. */
  execute(): Promise<T>;
}

/** Checks a step now, and gives a handle that runs `finish` later if the state has not moved on. */
export function* validateStep<T>(
  queue: CallQueue,
  call: Call,
  options: CallOptions,
  step: Step,
  finish: CallBody<T>,
): Task<Outcome<Validated<T>>> {
  const { journal } = queue;
  const { commits, sequence } = journal;
  const outcome = yield* step.check(call, journal.state);
  if (!outcome.ok) return outcome;
  let used = false;
  return ok({
    async execute() {
      if (used) throw new StaleValidationError();
      used = true;
      return queue.write('execute', options, (later) => {
        // A step inside a subgraph is a commit of the child, and only an entry of the parent.
        if (journal.commits !== commits || (step.hasChildren && journal.sequence !== sequence))
          throw new StaleValidationError();
        return finish(later);
      });
    },
  });
}
