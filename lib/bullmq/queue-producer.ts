import type { Stategate } from '../index';
import { QUEUE_OPTIONS, type QueueOptions, requireKnown, requireQueue } from './queue-options';
import { Sender } from './sender';

/**
 * Tells workers of every application that a gate leaves with work to do, now or at a timer. Calls never
 * wait for the queue, or fail with it.
 *
 * @example
 * ```ts
 * const producer = new QueueProducer(gate, { redis: process.env.REDIS_URL });
 * await order.step({ input }); // workers take the steps that follow
 * ```
 */
export class QueueProducer {
  readonly #sender: Sender;

  constructor(gate: Stategate, options: QueueOptions) {
    requireKnown('QueueProducer', options, QUEUE_OPTIONS);
    requireQueue('QueueProducer', options);
    this.#sender = new Sender(gate, options);
  }

  /** Leaves the gate, gives the queue two seconds to take the last jobs, and disconnects. Never rejects. */
  close(): Promise<void> {
    return this.#sender.close();
  }
}
