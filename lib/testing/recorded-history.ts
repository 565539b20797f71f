import {
  ApplicationNotFoundError,
  type ApplicationRecord,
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
  /** Those of its children, the oldest first. Absent if it has none, or if the start of one has been pruned. */
  readonly children?: readonly RecordedHistory[];
}

/** Copies an application's whole history, and those of its children, out of a store, for `replayHistory`. */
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
  const recorded = await copyOf(store, record);
  if (recorded !== undefined) return recorded;
  throw new UsageError(
    'invalid_argument',
    `The start of the history of ${JSON.stringify(id)} has been pruned, so it cannot be replayed.`,
  );
}

/** Undefined if the start has been pruned. */
async function copyOf(
  store: StateStore,
  { tenant, id, graph, sequence }: ApplicationRecord,
): Promise<RecordedHistory | undefined> {
  const key = { tenant, id };
  const snapshot = await store.readSnapshot(key, 0);
  const entries = sequence === 0 ? [] : await store.readEntries(key, 0, sequence);
  if (snapshot?.sequence !== 0 || entries.length < sequence) return undefined;
  const children: (RecordedHistory | undefined)[] = [];
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await store.list({ tenant, parent: id, limit: 1000, cursor });
    for (const child of page.items) children.push(await copyOf(store, child));
    cursor = page.cursor;
  }
  const parse = ({ body }: { body: string }): unknown => JSON.parse(body);
  return {
    format: FORMAT,
    graph: graph!,
    id,
    tenant,
    snapshot: parse(snapshot),
    entries: entries.map(parse),
    ...(children.length > 0 &&
      children.every((child) => child !== undefined) && { children: children.reverse() }),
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
