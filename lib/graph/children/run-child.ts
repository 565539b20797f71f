import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConflictError } from '../../errors';
import type { Call } from '../../timeline/call';
import { Run } from '../run';
import type { RunOptions } from '../run-options';
import type { Walker } from '../walker';

/** Runs a child as far as it goes, as part of its parent's call. */
export async function runChild(
  child: Walker,
  parent: Call,
  signal: AbortSignal,
  request: Pick<RunOptions, 'action' | 'input'>,
): Promise<void> {
  // Every running child listens to this signal, which is the step's own.
  setMaxListeners(0, signal);
  const isAsked = request.action !== undefined || request.input !== undefined;
  // With the parent's key, a crash between the child's commit and the parent's cannot use the input twice.
  const idempotencyKey = isAsked ? parent.repeatable?.key : undefined;
  const options = {
    signal,
    caller: parent.caller,
    scope: parent.scope,
    idempotencyKey,
    ...request,
  } as RunOptions;
  for (;;) {
    try {
      const run = new Run(child, 'run()', options, Infinity);
      await child.calls.write('run', options, (call) => {
        call.sink = parent.sink;
        call.unattended = parent.unattended;
        return run.advance(call, false);
      });
      return;
    } catch (error) {
      // A worker has the child, or had it when it crashed.
      if (
        !(error instanceof ConflictError) ||
        error.code !== 'conflict' ||
        error.id !== child.journal.id ||
        parent.unattended !== undefined
      )
        throw error;
      await sleep(50);
    }
  }
}

/** Works through `items` in order, `limit` at a time, until `work` says stop or throws. Waits for all that began, and throws the first error. */
export async function inParallel<T>(
  items: readonly T[],
  limit: number,
  work: (item: T) => Promise<boolean>,
): Promise<void> {
  let next = 0;
  const errors: unknown[] = [];
  const lane = async (): Promise<void> => {
    try {
      while (next < items.length && errors.length === 0) if (!(await work(items[next++]!))) return;
    } catch (error) {
      errors.push(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, lane));
  if (errors.length > 0) throw errors[0];
}
