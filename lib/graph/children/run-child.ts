import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConflictError } from '../../errors';
import type { Call } from '../../engine/call';
import { Run } from '../run/run';
import type { RunOptions } from '../run/run-options';
import type { GraphInstance } from '../run/graph-instance';

/** Runs a child as far as it goes, as part of its parent's call. */
export async function runChild(
  child: GraphInstance,
  parent: Call,
  signal: AbortSignal,
  request: Pick<RunOptions, 'action' | 'input'>,
): Promise<void> {
  // Every running child listens to this signal, which is the step's own.
  setMaxListeners(0, signal);
  const isAsked = request.action !== undefined || request.input !== undefined;
  // With the parent's key, a crash between the child's commit and the parent's cannot use the input twice.
  const idempotencyKey = isAsked ? parent.idempotent?.key : undefined;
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
