import { pause } from '../support/helpers';

/** Polls until a condition holds. The limit only keeps a broken run from hanging. */
export async function until(holds: () => unknown, limitMs = 30_000): Promise<void> {
  const deadline = Date.now() + limitMs;
  while (!(await holds())) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${holds}`);
    await pause(20);
  }
}
