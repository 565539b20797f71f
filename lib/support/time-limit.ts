/** Waits until `work` has settled, either way, or `ms` have passed. Gives whether it settled. */
export function settlesWithin(ms: number, work: PromiseLike<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    const settled = (): void => (clearTimeout(timer), resolve(true));
    work.then(settled, settled);
  });
}
