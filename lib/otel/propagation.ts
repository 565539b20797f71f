import { context, propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import type { Propagation } from '../bullmq/index';

/** Carries the active trace across a queue. Pass it as `propagation` to `QueueProducer` and `QueueWorker`. */
export const tracePropagation: Propagation = {
  capture() {
    const carrier: Record<string, string> = {};
    propagation.inject(context.active(), carrier);
    return carrier;
  },
  // From the root, or a job without a trace would join whichever one the worker last saw.
  within: (carrier, work) => context.with(propagation.extract(ROOT_CONTEXT, carrier), work),
};
