import {
  ApplicationNotFoundError,
  MemoryStore,
  type StateStore,
  type TenantOptions,
  UsageError,
} from '../index';

const FORMAT = 'stategate-history';

/** An application's first state and journal as plain JSON, in the stored format. Keep it in a file beside the test. */
export interface RecordedHistory {
  readonly format: string;
  readonly graph: string;
  readonly id: string;
  readonly tenant: string;
  readonly snapshot: unknown;
  readonly entries: readonly unknown[];
}

/** Copies an application's whole history out of a store, for `replayHistory`. */
export async function recordHistory(
  store: StateStore,
  id: string,
  { tenant = '' }: TenantOptions = {},
): Promise<RecordedHistory> {
  const key = { tenant, id };
  const record = await store.find(key);
  if (record === undefined) throw new ApplicationNotFoundError(id);
  if (record.graph === null)
    throw new UsageError(
      'invalid_argument',
      'recordHistory() takes an application of a graph. Record a timeline as a macro.',
    );
  const snapshot = await store.readSnapshot(key, 0);
  const entries = record.sequence === 0 ? [] : await store.readEntries(key, 0, record.sequence);
  if (snapshot?.sequence !== 0 || entries.length < record.sequence) {
    throw new UsageError(
      'invalid_argument',
      `The start of the history of ${JSON.stringify(id)} has been pruned, so it cannot be replayed.`,
    );
  }
  const parse = ({ body }: { body: string }): unknown => JSON.parse(body);
  return {
    format: FORMAT,
    graph: record.graph,
    id,
    tenant,
    snapshot: parse(snapshot),
    entries: entries.map(parse),
  };
}

/** A store that holds nothing but the recorded application. */
export function storeWith(recorded: RecordedHistory): MemoryStore {
  if (recorded?.format !== FORMAT || !Array.isArray(recorded.entries)) {
    throw new UsageError(
      'invalid_argument',
      'This is not what recordHistory() gives. If it came from a file, parse it with JSON.parse().',
    );
  }
  const { graph, id, tenant, snapshot, entries } = recorded;
  const store = new MemoryStore({ journalLimit: Infinity, leaseMs: Infinity });
  const progress = { status: 'halted', action: null, wakeAt: null } as const;
  store.create(
    { tenant, id, graph, nonce: id, parent: null, forkedFrom: null, ...progress },
    { sequence: 0, pinned: true, body: JSON.stringify(snapshot) },
    undefined,
  );
  const lease = { tenant, id, owner: id };
  store.acquire(lease);
  for (const [index, body] of entries.entries()) {
    const entry = { sequence: index + 1, callKey: null, body: JSON.stringify(body) };
    store.append(lease, { entry, progress, snapshot: undefined, description: undefined, release: false });
  }
  return store;
}
