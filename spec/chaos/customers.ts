import { ApplicationExistsError, ConflictError, type Stategate, StoreError } from 'stategate';
import { OrderGraph } from '../../samples/order-fulfilment/order-graph';
import { APPROVE, PLACE } from '../bullmq/order-run';
import { pause } from '../support/helpers';

const POLL_MS = 100;
/** It only keeps a broken run from hanging. */
const PATIENCE_MS = 120_000;

/** Careful callers: each write has a key, and is repeated after an error that says it may be. Any other ends the run. */
export class Customers {
  /** How many calls were repeated, by what they threw. */
  readonly repeats = { StoreError: 0, mayBeStored: 0, ConflictError: 0 };

  constructor(
    private readonly gate: Stategate,
    private readonly signal: AbortSignal,
  ) {}

  /** Places an order, and approves it once a worker has reserved its goods. */
  async order(id: string): Promise<void> {
    const { gate } = this;
    let isInDoubt = false;
    const order = await this.insist(`${id} to start`, () =>
      gate.start(OrderGraph, { id }).catch((error) => {
        if (isInDoubt && error instanceof ApplicationExistsError) return gate.resume(OrderGraph, id);
        // Only a start that said so may turn out to be stored.
        isInDoubt ||= error instanceof StoreError && error.mayBeStored;
        throw error;
      }),
    );
    await this.insist(`${id} to be placed`, () => order.step({ ...PLACE, idempotencyKey: 'place' }));
    await this.reached(id, 'reserve');
    await this.insist(`${id} to be approved`, () => order.step({ ...APPROVE, idempotencyKey: 'approve' }));
  }

  /** Waits until the last step of an order is `step`. */
  async reached(id: string, step: 'reserve' | 'ship'): Promise<void> {
    await this.insist(`${id} to reach ${step}`, async () => {
      const { status, action } = (await this.gate.find(id))!;
      if (action === step && status === (step === 'ship' ? 'done' : 'waiting')) return true;
      if (status !== 'ready') throw new Error(`${id} is ${status} after ${action}, on its way to ${step}.`);
      return undefined;
    });
  }

  /** Makes a call until it gives something. */
  private async insist<T>(what: string, call: () => Promise<T | undefined>): Promise<T> {
    let cause: unknown;
    for (const end = performance.now() + PATIENCE_MS; performance.now() < end; await pause(POLL_MS)) {
      this.signal.throwIfAborted();
      try {
        const result = await call();
        if (result !== undefined) return result;
      } catch (error) {
        if (error instanceof ConflictError) this.repeats.ConflictError++;
        else if (error instanceof StoreError)
          this.repeats[error.mayBeStored ? 'mayBeStored' : 'StoreError']++;
        else throw error;
        cause = error;
      }
    }
    throw new Error(`Gave up waiting for ${what}.`, { cause });
  }
}
