/** How many of `count` operations `work` does per second. */
export async function perSecond(count, work) {
  const start = performance.now();
  await work();
  return (count * 1000) / (performance.now() - start);
}

/** Megabytes of live heap. */
export function heapMegabytes() {
  globalThis.gc();
  return process.memoryUsage().heapUsed / 1e6;
}

/** For a target: one contender's metric as a multiple of another's. */
export function ratio(metric, one, other) {
  return (results) => results[one][metric] / results[other][metric];
}
