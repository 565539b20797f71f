/** How long closing waits for the queue or the store to answer. */
export const GRACE_MS = 2000;

/** Waits until `work` has settled, either way, or `ms` have passed. Gives whether it settled. */
export async function waitAtMost(ms: number, work: Promise<unknown> | undefined): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const hasSettled = await Promise.race([
    Promise.allSettled([work]).then(() => true),
    new Promise<boolean>((resolve) => (timer = setTimeout(resolve, ms, false))),
  ]);
  clearTimeout(timer);
  return hasSettled;
}
