import { MemoryStore, type StateStore } from 'stategate';
import { type Address, allocateAddress, runSql, storeAt } from '../services/store-address';
import { describeWith } from './environment';

/** Opens one more connection to the current test's data, which starts empty. */
export interface OpenStore {
  (options?: Record<string, unknown>): StateStore;
  readonly kind: 'memory' | Address['kind'];
  /** Moves on to other, empty data within the same test. */
  startAfresh(): void;
}

/** {@link OpenStore} for the stores that outlive a process. */
export interface OpenDurableStore extends OpenStore {
  /** Runs one statement behind the store's back, and gives its rows. Table names need no schema. */
  sql(statement: string): Promise<any[]>;
  address(): Address;
}

/** Gives a function that registers work for the end of the current test. The latest runs first. */
export function useCleanup(): (work: () => unknown) => void {
  const pending: (() => unknown)[] = [];
  afterEach(async () => {
    const errors: unknown[] = [];
    for (const work of pending.splice(0).reverse()) {
      await Promise.resolve()
        .then(work)
        .catch((error) => errors.push(error));
    }
    if (errors.length > 0) throw errors[0];
  });
  return (work) => void pending.push(work);
}

function useMemoryStore(): OpenStore {
  let store: StateStore | undefined;
  const startAfresh = () => void (store = undefined);
  afterEach(startAfresh);
  // There is one instance, so only the first call's options count.
  const open = (options = {}) => (store ??= new MemoryStore(options));
  return Object.assign(open, { kind: 'memory' as const, startAfresh });
}

/** The `open` of one kind of store, for the tests of the enclosing `describe`. */
export function useDurableStore(kind: Address['kind']): OpenDurableStore {
  const atEnd = useCleanup();
  let current: Address | undefined;
  const startAfresh = () => void (current = undefined);
  afterEach(startAfresh);

  function address(): Address {
    if (current !== undefined) return current;
    const allocated = allocateAddress(kind);
    atEnd(allocated.remove);
    return (current = allocated.address);
  }
  function open(options = {}): StateStore {
    const store = storeAt(address(), options);
    atEnd(() => store.close());
    return store;
  }
  const sql = (statement: string) => runSql(address(), statement);
  return Object.assign(open, { kind, startAfresh, address, sql });
}

/** `describe`, once on SQLite and once on PostgreSQL. */
export function describeDurableStores(title: string, body: (open: OpenDurableStore) => void): void {
  describe(`${title} (SQLite)`, () => body(useDurableStore('sqlite')));
  describeWith('STATEGATE_POSTGRES_URL', `${title} (PostgreSQL)`, () => body(useDurableStore('postgres')));
}

/** `describe`, once on each of the three stores. */
export function describeEachStore(title: string, body: (open: OpenStore) => void): void {
  describe(`${title} (memory)`, () => body(useMemoryStore()));
  describeDurableStores(title, body);
}
