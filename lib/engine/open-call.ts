// What a call does between its turn in the queue and its own work.
import { setTimeout as sleep } from 'node:timers/promises';
import { ConflictError, StaleSequenceError } from '../errors';
import type { Rollback } from '../records/entry';
import { drive, type MaybePromise, notSynchronous, type Task, wait } from '../support/task';
import type { Call } from './call';
import { UPKEEP } from './call-options';
import { reconcile, recordCancel } from './commit';
import { takeOver } from './crash-loop';

const LONGEST_PAUSE_MS = 100;

/** Takes the lease, unless the call before has left it or there is nothing to hold yet, and catches up with the store. */
export function takeLease(call: Call): MaybePromise<void> {
  const { journal, instance } = call;
  if (journal.lease.isHeld || instance.isUnborn) return undefined;
  if (call.leaseWaitMs === 0 && instance.inbox === undefined) return journal.acquire();
  return drive(acquire(call));
}

/** Whether {@link catchUp} has anything to do. */
export function isBehind({ journal, instance, expectedSequence }: Call): boolean {
  const { lease, bookkeeping, listed, unmigrated } = journal;
  return (
    lease.takeovers > 0 ||
    (bookkeeping.rollback ?? expectedSequence ?? listed ?? unmigrated ?? instance.inbox?.cancel) !== undefined
  );
}

/** Deals with what earlier runners, other versions and a cancel have left. `recover` finishes a rollback. */
export function* catchUp(
  call: Call,
  leased: boolean,
  recover: ((call: Call) => Task<void>) | undefined,
): Task<void> {
  const { journal, instance } = call;
  if (journal.lease.takeovers > 0 && call.unattended !== undefined) yield* takeOver(call);
  const { rollback } = journal.bookkeeping;
  if (leased && rollback !== undefined && recover !== undefined && !isLeftAlone(call, rollback))
    yield* recover(call);
  if (call.expectedSequence !== undefined) yield* checkSequence(call, call.expectedSequence);
  // Any entry would end a rollback that is still pending.
  if (!leased || journal.bookkeeping.rollback !== undefined) return;
  if ((journal.listed ?? journal.unmigrated) !== undefined) yield* reconcile(call);
  if (instance.inbox?.cancel !== undefined) yield* recordCancel(call);
}

function* acquire(call: Call): Task<void> {
  const { journal, instance } = call;
  const deadline = performance.now() + call.leaseWaitMs;
  for (let pauseMs = 2; !journal.lease.isHeld; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
    try {
      yield* wait(journal.acquire());
    } catch (error) {
      const leftMs = deadline - performance.now();
      if (!(error instanceof ConflictError) || error.code !== 'conflict' || leftMs <= 0) throw error;
      if (call.sync) throw notSynchronous('Waiting for a lease');
      // Spread out, so that those who wait together do not all ask at one moment.
      yield sleep(Math.min(pauseMs * (0.5 + Math.random()), leftMs));
      call.throwIfAborted();
    }
  }
  instance.inbox?.clear();
  if (journal.lease.hasMessages && instance.inbox !== undefined) yield* instance.inbox.refresh();
}

function isLeftAlone({ unattended, method }: Call, { stalled }: Rollback): boolean {
  return stalled === true && (unattended !== undefined || method === UPKEEP);
}

function* checkSequence({ journal, idempotent }: Call, expected: number): Task<void> {
  if (journal.sequence === expected) return;
  const isRepeat =
    idempotent !== undefined &&
    (yield* wait(journal.store.findCall(journal.key, idempotent.key))) !== undefined;
  if (!isRepeat) throw new StaleSequenceError(expected, journal.sequence);
}
