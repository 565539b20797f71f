import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

async function heapUsed(): Promise<number> {
  await new Promise((resolve) => setImmediate(resolve));
  collect();
  return process.memoryUsage().heapUsed;
}

/** How many megabytes a second round of `work` leaves on the heap, after a first has filled the caches. */
export async function heapGrowth(work: () => unknown): Promise<number> {
  await work();
  const before = await heapUsed();
  await work();
  return ((await heapUsed()) - before) / 2 ** 20;
}
