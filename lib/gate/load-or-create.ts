import { create } from '../engine/commit';
import type { Instance } from '../engine/instance';
import { ApplicationExistsError, ApplicationNotFoundError } from '../errors';
import type { Position } from '../records/position';
import type { State } from '../state/state';
import { drive, type Task } from '../support/task';

/** Loads an application or timeline, or stores it with `state` and `position` if there is none. Safe in a race. */
export async function loadOrCreate<T extends Instance>(
  make: () => T,
  load: (instance: T) => Task<unknown>,
  state: State,
  position: Position | undefined,
): Promise<T> {
  const after = async (work: (instance: T) => Task<unknown>): Promise<T> => {
    const instance = make();
    await drive(work(instance));
    return instance;
  };
  try {
    return await after(load);
  } catch (missing) {
    if (!(missing instanceof ApplicationNotFoundError)) throw missing;
  }
  try {
    return await after((instance) => (instance.journal.prepare(state, position), create(instance)));
  } catch (error) {
    // Another process got there first.
    if (!(error instanceof ApplicationExistsError)) throw error;
    return after(load);
  }
}
