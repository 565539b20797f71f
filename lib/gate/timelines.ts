import { randomUUID } from 'node:crypto';
import { create } from '../engine/commit';
import type { Runtime } from '../engine/runtime';
import { Journal } from '../journal/journal';
import { State } from '../state/state';
import { PrivateStore } from '../store/memory/private-store';
import type { ApplicationKey, StateStore } from '../store/state-store';
import { driveSync } from '../support/task';
import { TimelineInstance } from '../timeline/timeline-instance';
import { TimelinePlan } from '../timeline/timeline-plan';
import type { StoredTimelineOptions, TimelineOptions } from './gate-options';
import { loadOrCreate } from './load-or-create';

/** Makes a timeline in memory. */
export function newTimeline<S extends object>(
  runtime: Runtime,
  options: TimelineOptions<S>,
): TimelineInstance {
  const plan = new TimelinePlan(runtime, options, false);
  const journal = new Journal(runtime, new PrivateStore(), plan, { tenant: '', id: randomUUID() });
  const instance = new TimelineInstance(runtime, journal, plan, options.coalesce === true);
  journal.prepare(State.of(options.state), undefined);
  driveSync(create(instance));
  return instance;
}

/** Loads a stored timeline, or stores a new one. */
export function openTimeline<S extends object>(
  runtime: Runtime,
  store: StateStore,
  key: ApplicationKey,
  options: StoredTimelineOptions<S>,
): Promise<TimelineInstance> {
  const plan = new TimelinePlan(runtime, options, true);
  const make = (): TimelineInstance =>
    new TimelineInstance(runtime, new Journal(runtime, store, plan, key), plan, options.coalesce === true);
  return loadOrCreate(make, ({ journal }) => journal.load(), State.of(options.state), undefined);
}
