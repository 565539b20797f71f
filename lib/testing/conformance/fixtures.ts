import type {
  Append,
  ApplicationKey,
  Lease,
  ListQuery,
  Origin,
  Progress,
  StateStore,
  StoredDescription,
  StoredEntry,
  StoredSnapshot,
} from '../../index';

/** The application that most rules are about. */
export const KEY: ApplicationKey = { tenant: '', id: 'app' };
/** A runner's claim on {@link KEY}. */
export const MINE: Lease = { ...KEY, owner: 'mine' };
/** Another runner's claim on {@link KEY}. */
export const THEIRS: Lease = { ...KEY, owner: 'theirs' };

/** A new application: {@link KEY}, unless `fields` say otherwise. */
export function application(fields: Partial<Origin & Progress> = {}): Origin & Progress {
  const origin = { ...KEY, graph: 'graph', nonce: 'nonce', parent: null, forkedFrom: null };
  return { ...origin, status: 'ready', action: null, wakeAt: null, ...fields };
}

/** An entry whose body tells its number. */
export function entry(sequence: number, callKey: string | null = null): StoredEntry {
  return { sequence, callKey, body: `{"entry":${sequence}}` };
}

/** A snapshot whose body tells its number. */
export function snapshot(sequence: number, pinned = true): StoredSnapshot {
  return { sequence, pinned, body: `{"snapshot":${sequence}}` };
}

/** A description whose body tells its hash. */
export function description(hash: string): StoredDescription {
  return { hash, body: `{"description":"${hash}"}` };
}

/** An append of nothing but an entry, unless `fields` say otherwise. */
export function step(sequence: number, fields: Partial<Append> = {}): Append {
  const progress: Progress = { status: 'ready', action: `action ${sequence}`, wakeAt: null };
  return {
    entry: entry(sequence),
    progress,
    snapshot: undefined,
    description: undefined,
    release: false,
    ...fields,
  };
}

/** Creates an {@link application}. */
export async function create(store: StateStore, fields: Partial<Origin & Progress> = {}): Promise<void> {
  await store.create(application(fields), snapshot(0), undefined);
}

/** Creates an application and appends one step for each of `steps`. The lease is still held afterwards. */
export async function createHeld(
  store: StateStore,
  steps: readonly Partial<Append>[] = [],
  lease = MINE,
): Promise<void> {
  await create(store, { tenant: lease.tenant, id: lease.id });
  await store.acquire(lease);
  for (const [index, fields] of steps.entries()) await store.append(lease, step(index + 1, fields));
}

/** The ids on one page of a list. */
export async function listIds(store: StateStore, query: ListQuery = {}): Promise<string[]> {
  return (await store.list({ limit: 100, ...query })).items.map(({ id }) => id);
}

/** All that can be read of an application, to show that a call left it alone. */
export async function contentsOf(store: StateStore, key = KEY): Promise<unknown> {
  return {
    record: await store.find(key),
    entries: await store.readEntries(key, 0, 100),
    earliest: await store.readSnapshot(key, 0),
    latest: await store.readSnapshot(key),
  };
}
