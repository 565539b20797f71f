import { MemoryStore, type StateStore } from 'stategate';

/** One write to a store, with its bodies as text. */
export type Write = { method: 'create' | 'append'; args: any[] };

/** A store that lists its writes in `tape`. */
export function tapedStore(tape: Write[]): StateStore {
  const store: any = new MemoryStore();
  // Bodies are getters on MemoryStore.
  const fixed = (record: any) =>
    record && {
      sequence: record.sequence,
      callKey: record.callKey,
      pinned: record.pinned,
      body: record.body,
    };
  const [create, append] = [store.create.bind(store), store.append.bind(store)];
  store.create = (origin, snapshot, description) => {
    create(origin, snapshot, description);
    tape.push({ method: 'create', args: [origin, fixed(snapshot), description] });
  };
  store.append = (lease, write) => {
    append(lease, write);
    const copy = { ...write, entry: fixed(write.entry), snapshot: fixed(write.snapshot), release: true };
    tape.push({ method: 'append', args: [{ ...lease }, copy] });
  };
  return store;
}

/** The entries and snapshots that a write stored. */
export function recordsOf({ method, args }: Write): { body: string }[] {
  return method === 'create' ? [args[1]] : [args[1].entry, args[1].snapshot].filter(Boolean);
}

/** A new store with the writes of a tape, in which `target` has another body. */
export function playBack(tape: readonly Write[], target: object, body: string): StateStore {
  const store = new MemoryStore();
  const swap = (record: any) => (record === target ? { ...record, body } : record);
  for (const { method, args } of tape) {
    if (method === 'create') store.create(args[0], swap(args[1]), args[2]);
    else {
      store.acquire(args[0]);
      store.append(args[0], { ...args[1], entry: swap(args[1].entry), snapshot: swap(args[1].snapshot) });
    }
  }
  // A loop that never yields would outlast any test timeout.
  let reads = 0;
  const readEntries = store.readEntries.bind(store);
  store.readEntries = (...args) => {
    if (++reads > 5000) throw new Error('The journal is being read without end.');
    return readEntries(...args);
  };
  return store;
}
