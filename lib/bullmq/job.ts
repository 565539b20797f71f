import type { JobsOptions } from 'bullmq';
import type { Due } from '../index';

/** Which application to advance, and from when. Jobs outlive a deploy, so fields may only be added. */
export interface JobData {
  readonly tenant: string;
  readonly id: string;
  readonly wakeAt: number;
  readonly carrier?: Record<string, string>;
}

/** A job as BullMQ's `addBulk` takes it. */
export interface NewJob {
  readonly name: string;
  readonly data: JobData;
  readonly opts: JobsOptions & { readonly jobId: string };
}

/** BullMQ ignores a job whose id it has. So duplicates collapse, but a newer revision is always added. */
export function jobFor(due: Due, now: number, carrier?: Record<string, string>): NewJob {
  const { tenant, id, graph, revision, wakeAt } = due;
  const delay = Math.max(wakeAt - now, 0);
  // An overdue timer has an id of its own, or a job that a wrong clock delayed too long would swallow it.
  const jobId = `${delay > 0 ? 'timer' : 'due'}-${encodeURIComponent(revision)}`;
  return {
    name: graph,
    data: { tenant, id, wakeAt, carrier },
    opts: { jobId, delay, removeOnComplete: true, removeOnFail: true },
  };
}
