// The call that both stores an application and runs it. A refused first input leaves nothing behind.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Call } from '../../engine/call';
import { create } from '../../engine/commit';
import { ConflictError, RejectedError } from '../../errors';
import { deleteFamily } from '../../journal/delete-family';
import { listChildren } from '../../journal/read';
import type { ApplicationKey, StateStore } from '../../store/state-store';
import { type Task, wait } from '../../support/task';
import { checkStep } from '../children/check-request';
import type { GraphInstance } from './graph-instance';
import { type Checked, isAsked, type Request } from './request';

const MOST_TRIES = 20;

/** Checks the request, stores the application with its lease, and does `work`, which need not repeat the checks. */
export function* firstRun<T>(
  call: Call,
  instance: GraphInstance,
  request: Request,
  work: (checked: Checked | undefined) => Task<T>,
): Task<T> {
  const { journal, graph } = instance;
  const node = isAsked(request) ? instance.nodeFor(request) : graph.entrypoint;
  const waits = !isAsked(request) && node.plan.needsInput;
  const checked = waits ? undefined : yield* checkStep(call, instance, node, request, 'entry');
  call.throwIfAborted();
  yield* create(instance);
  try {
    return yield* work(checked);
  } catch (error) {
    // An action may reject from its body too.
    if (error instanceof RejectedError && journal.commits === 0) {
      try {
        yield* discard(instance);
      } catch (cause) {
        call.logFailure('Could not remove, after its first input was refused,', cause);
      }
    }
    throw error;
  }
}

/** Deletes a new application, unless a step at any depth has committed, or a message or cancel has come for it. */
function* discard({ journal, inbox }: GraphInstance): Task<void> {
  const { store, lease, key } = journal;
  for (let tries = 1; ; tries++) {
    if (yield* wait(hasCommitted(store, key))) return;
    if (inbox !== undefined) yield* inbox.refresh();
    if (inbox?.isEmpty === false || journal.position!.cancel !== undefined) return;
    try {
      yield* wait(deleteFamily(store, lease));
      return yield* lease.letGo();
    } catch (error) {
      // A scheduler may be hearing of the child that failed.
      if (!(error instanceof ConflictError) || tries === MOST_TRIES) throw error;
      yield sleep(10 * tries);
    }
  }
}

async function hasCommitted(store: StateStore, key: ApplicationKey): Promise<boolean> {
  if (((await store.find(key))?.action ?? null) !== null) return true;
  for (const child of await listChildren(store, key, {})) if (await hasCommitted(store, child)) return true;
  return false;
}
