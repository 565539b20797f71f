import type { TimeSlice } from './time-slice';

/** Works through `items` in order, `limit` at a time, until `work` throws. Waits for all that began, and throws the first error. */
export async function inParallel<T>(
  items: readonly T[],
  limit: number,
  slice: TimeSlice,
  work: (item: T) => Promise<void>,
): Promise<void> {
  let next = 0;
  const errors: unknown[] = [];
  const lane = async (): Promise<void> => {
    try {
      while (next < items.length && errors.length === 0) {
        await work(items[next++]!);
        await slice.yieldIfOver();
      }
    } catch (error) {
      errors.push(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, lane));
  if (errors.length > 0) throw errors[0];
}
