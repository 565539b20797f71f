// The call that both stores an application and runs it. A refused first input leaves nothing behind.
import type { Call } from '../../engine/call';
import { create } from '../../engine/commit';
import { RejectedError } from '../../errors';
import { deleteFamily } from '../../journal/delete-family';
import { type Task, wait } from '../../support/task';
import { checkStep } from '../children/check-request';
import type { GraphInstance } from './graph-instance';
import { type Checked, isAsked, type Request } from './request';

/** Checks the request, stores the application with its lease, and does `work`, which need not repeat the checks. */
export function* firstRun<T>(
  call: Call,
  instance: GraphInstance,
  request: Request,
  work: (checked: Checked | undefined) => Task<T>,
): Task<T> {
  const { journal, graph, inbox } = instance;
  const node = isAsked(request) ? instance.nodeFor(request) : graph.entrypoint;
  const waits = !isAsked(request) && node.plan.needsInput;
  const checked = waits ? undefined : yield* checkStep(call, instance, node, request, 'entry');
  call.throwIfAborted();
  yield* create(instance);
  try {
    return yield* work(checked);
  } catch (error) {
    // An action may reject from its body too.
    if (error instanceof RejectedError && journal.commits === 0 && journal.position!.inside === undefined) {
      try {
        if (inbox !== undefined) yield* inbox.refresh();
        const isUntouched = inbox?.isEmpty !== false && journal.position!.cancel === undefined;
        if (isUntouched) yield* wait(deleteFamily(journal.store, journal.lease));
        yield* journal.lease.letGo();
      } catch (cause) {
        call.logFailure('Could not remove, after its first input was refused,', cause);
      }
    }
    throw error;
  }
}
