import { type StateStore, StoreError } from 'stategate';
import { observe } from './observer';
import type { Process } from './process';
import { LEASE_MS, SILENCE_MS } from './world';

const READS = /^(find|list|read)/;
/** What a store written for the first release lacks. */
const OPTIONAL: PropertyKey[] = ['deleteFamily', 'listDue', 'setTakeovers'];

/** The world's store as one process sees it: across a network that is slow, and that fails. */
export function faultyStore(process: Process): StateStore {
  const { world } = process;
  const { random, time } = world;
  let outageEndsAt = 0;

  async function send(method: string, values: any[]): Promise<unknown> {
    await process.wait(0);
    const { call } = process;
    const logged = process.messages.length;
    const isWrite = !READS.test(method);
    const where = `${method} ${world.app(values[0]?.id)?.alias ?? ''}`.trim();
    const deliver = async (error?: string) => {
      const result = await world.store[method](...values);
      if (isWrite) await observe({ process, call, method, values, result, error, logged });
      return method === 'acquire' && world.features.oldStore ? { ...result, takeovers: undefined } : result;
    };
    const fail = async (fault: string, meanwhile?: (error: string) => unknown) => {
      const error = `[${world.unique('store fault ')}]`;
      process.disturb(fault, where, call);
      // Faults come in bursts, which is what defeats the attempt to find out what happened.
      if (time.elapsed >= outageEndsAt && random.chance(0.3)) outageEndsAt = time.elapsed + random.int(3, 15);
      await meanwhile?.(error);
      await process.wait(1);
      throw new StoreError(error, { cause: new Error(error) });
    };
    // Nobody hears the answer to these. A failure of the observer's own must not pass for the store's.
    const deliverUnheard = (error: string) =>
      deliver(error).catch((thrown) => {
        if (thrown?.code === undefined) world.fail('unexpected error', String(thrown));
      });
    const goSilent = (isDelivered: boolean) =>
      fail('silence', (error) => {
        if (isDelivered)
          time.after(
            random.int(0, random.pick([5, LEASE_MS, SILENCE_MS + 100])),
            () => void deliverUnheard(error),
          );
        return time.sleep(SILENCE_MS);
      });

    process.risk(`before ${where}`);
    await process.wait(random.chance(0.05) ? random.int(5, 40) : 1);
    if (time.elapsed < process.partition.until)
      return process.partition.isSilent ? goSilent(false) : fail('failed call');
    if (world.sometimes('silences', 0.012)) return goSilent(isWrite && random.chance(0.6));
    if (time.elapsed < outageEndsAt || world.sometimes('failedCalls', 0.015)) return fail('failed call');
    if (isWrite && world.sometimes('lostReplies', 0.04)) return fail('lost reply', deliverUnheard);
    if (isWrite && world.sometimes('lateWrites', 0.04)) {
      const delay = random.int(2, random.pick([10, 100, 2 * LEASE_MS]));
      return fail('late write', (error) => time.after(delay, () => void deliverUnheard(error)));
    }
    try {
      return await deliver();
    } finally {
      if (isWrite) process.risk(`after ${where}`);
      await process.wait(isWrite ? 1 : 0);
    }
  }

  const isHidden = (name: PropertyKey) => world.features.oldStore && OPTIONAL.includes(name);
  return new Proxy(world.store, {
    has: (store, name) => !isHidden(name) && name in store,
    get(store, name) {
      if (name === 'synchronous') return false;
      if (isHidden(name)) return undefined;
      const member = store[name];
      if (typeof member !== 'function' || typeof name !== 'string' || name in Object.prototype) return member;
      return (...values: unknown[]) => send(name, values);
    },
  });
}
