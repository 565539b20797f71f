import { asFault, UsageError } from '../errors';
import { abandon, drive, driveSync, isThenable, notSynchronous, promised, type Task } from '../support/task';
import type { Next } from './hooks';

/** One `around…` hook, bound to what it is about. */
export type Layer<Seen> = (next: Next<Seen>) => unknown;

/**
 * Runs `work` inside layers of middleware, the first outermost. A layer can fail the work, but cannot
 * skip it, repeat it, hide its failure or finish before it. `show` picks what `next` gives the layers.
 */
export function* around<T, Seen>(
  name: string,
  layers: readonly Layer<Seen>[],
  sync: boolean,
  work: () => Task<T>,
  show: (value: T) => Seen,
): Task<T> {
  const [layer, ...rest] = layers;
  if (layer === undefined) return yield* work();
  let started = false;
  let running: Promise<unknown> | undefined;
  let outcome: { value: T } | { error: unknown } | undefined;

  function* inner(): Task<Seen> {
    try {
      const value = yield* around(name, rest, sync, work, show);
      outcome = { value };
      return show(value);
    } catch (error) {
      outcome = { error };
      throw error;
    }
  }
  const next: Next<Seen> = () => {
    if (started)
      throw new UsageError(
        'invalid_argument',
        `${name} called next() twice, or too late. Use the action's \`retry\` to try again.`,
      );
    started = true;
    if (sync) return driveSync(inner());
    const promise = promised(() => drive(inner()));
    running = promise.catch(() => undefined);
    return promise;
  };

  let thrown: { error: unknown } | undefined;
  try {
    const returned = layer(next);
    if (isThenable(returned) && sync) {
      abandon(returned);
      throw notSynchronous(`A hook's ${name}`);
    }
    if (isThenable(returned)) yield returned;
  } catch (error) {
    thrown = { error };
  }
  started = true;
  if (outcome === undefined && running !== undefined) yield running;
  if (outcome !== undefined && 'error' in outcome) throw outcome.error;
  if (thrown !== undefined) throw asFault(`A hook's ${name}`, thrown.error);
  if (outcome === undefined)
    throw new UsageError('invalid_return', `${name} returned without calling next(). Call it, or throw.`);
  return outcome.value;
}
