/** How long closing waits for the queue or the store to answer. */
export const GRACE_MS = 2000;

/** Waits until `work` has settled, either way, or `ms` have passed. */
export async function waitAtMost(ms: number, work: Promise<unknown> | undefined): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([
    Promise.allSettled([work]),
    new Promise((resolve) => (timer = setTimeout(resolve, ms))),
  ]);
  clearTimeout(timer);
}
