import { MemoryStore } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { SqliteStore } from 'stategate/sqlite';
import { storeConformance } from 'stategate/testing';
import { failure } from '../support/helpers';
import { intercept } from '../support/intercept';
import { describeEachStore } from '../support/stores';
import { type Defect, OPTIONAL_DEFECTS } from './optional-defects';

describeEachStore('conformance', (open) => {
  const cases = storeConformance((options) => {
    open.startAfresh();
    return open(options);
  });
  const { prototype } = { memory: MemoryStore, sqlite: SqliteStore, postgres: PostgresStore }[open.kind];
  // The other two have no requests to save. Everything else must run, so nothing is skipped.
  const lacks = { memory: ['findMany'], sqlite: ['findMany'], postgres: [] }[open.kind] as string[];
  for (const { name, needs, run } of cases) if (!lacks.includes(needs!)) it(name, run);

  it('has every optional method whose cases ran', () => {
    const optional = new Set(cases.flatMap(({ needs }) => needs ?? []));
    expect([...optional].filter((method) => !(method in prototype))).toEqual(lacks);
  });
});

function brokenStore(defect: Defect, options: object): any {
  const sound = new MemoryStore(options);
  const replaced = defect(sound);
  return new Proxy(sound, {
    get: (_, name) =>
      replaced[name] ?? (typeof sound[name] === 'function' ? sound[name].bind(sound) : sound[name]),
  });
}

const DEFECTS: [defect: string, caughtBy: string, Defect][] = [
  [
    'takes the lease as it appends',
    'leases: nothing is appended without a lease',
    (sound) => ({ append: (lease, append) => (sound.acquire(lease), sound.append(lease, append)) }),
  ],
  [
    'ignores the release flag',
    'leases: an append ends the lease only if it says so',
    (sound) => ({ append: (lease, append) => sound.append(lease, { ...append, release: false }) }),
  ],
  [
    'never lets a lease run out',
    'expiry: a lease runs out even if nobody takes over',
    (sound) => (Object.assign(sound, { now: () => 1 }), {}),
  ],
  [
    'checks for an id and creates it in two steps',
    'applications: one of several creates at once wins',
    (sound) => ({
      async create(application, snapshot, description) {
        if (!(await sound.find(application))) sound.delete(application);
        sound.create(application, snapshot, description);
      },
    }),
  ],
  [
    'saves the snapshot of a refused append',
    'journal: a refused append leaves no part of itself',
    (sound) => ({
      append(lease, append) {
        if (append.snapshot) sound.prune(lease, append.snapshot);
        sound.append(lease, append);
      },
    }),
  ],
  [
    'parses bodies',
    'journal: bodies come back as the very same text',
    (sound) => ({
      readEntries: (key, after, limit) =>
        sound
          .readEntries(key, after, limit)
          .map((entry) => ({ ...entry, body: JSON.stringify(JSON.parse(entry.body)) })),
    }),
  ],
  [
    'looks for calls in the wrong tenant',
    'applications: tenants share nothing under one id',
    (sound) => ({ findCall: (key, callKey) => sound.findCall({ ...key, tenant: '' }, callKey) }),
  ],
  [
    'reads only the latest snapshot',
    'snapshots: `from` picks the earliest at or after it, or else the latest',
    (sound) => ({ readSnapshot: (key) => sound.readSnapshot(key) }),
  ],
  [
    'takes % for a wildcard',
    'lists: `idContains` is literal text, with case',
    (sound) => ({ list: (query) => sound.list({ ...query, idContains: query.idContains.replace('%', '') }) }),
  ],
  [
    'gives what is due as it lists it, the newest first',
    'listDue, if the store has it: gives the lowest `wakeAt` first, and among equals the oldest, on pages of any size',
    (sound) => ({ listDue: (query) => sound.list(query) }),
  ],
  [
    'keeps no count of takeovers',
    'setTakeovers, if the store has it: the count that the holder sets outlasts its lease, and an append clears it',
    (sound) => ({ setTakeovers: (lease) => sound.renew(lease) }),
  ],
  [
    'claims to be synchronous',
    'applications: a store that says it is synchronous returns no promise',
    (sound) => ({ find: async (key) => sound.find(key) }),
  ],
];

describe('the conformance suite', () => {
  it.concurrent.each(OPTIONAL_DEFECTS)('fails a store that %s', async (_, caughtBy, defect) => {
    const cases = storeConformance((options) => brokenStore(defect, options));
    const { run } = cases.find(({ name }) => name.includes(caughtBy))!;
    expect(await failure(run)).toMatchObject({ code: 'ERR_ASSERTION' });
  });

  it('has such a store for every case about messages, queries and saved requests', () => {
    const cases = storeConformance(() => new MemoryStore()).filter(({ needs }) =>
      ['send', 'createHeld', 'findMany', 'listWhere', 'requeueMessage'].includes(needs!),
    );
    expect(
      cases.filter(({ name }) => !OPTIONAL_DEFECTS.some(([, caughtBy]) => name.includes(caughtBy))),
    ).toEqual([]);
  });

  it('asks nothing of a store about a method that it lacks', async () => {
    const lacking = {
      send: undefined,
      listDue: undefined,
      deleteFamily: undefined,
      setTakeovers: undefined,
      createHeld: undefined,
      listWhere: undefined,
      requeueMessage: undefined,
    };
    const cases = storeConformance(() => intercept(new MemoryStore(), lacking));
    await Promise.all(cases.filter(({ needs }) => needs !== undefined).map(({ run }) => run()));
  });

  it.concurrent.each(DEFECTS)('fails a store that %s', async (_, caughtBy, defect) => {
    const cases = storeConformance((options) => brokenStore(defect, options));
    const { run } = cases.find(({ name }) => name === caughtBy)!;
    expect(await failure(run)).toMatchObject({ code: 'ERR_ASSERTION' });
  });

  it('closes the store of a case that fails', async () => {
    const close = jest.fn();
    const [first] = storeConformance((options) => brokenStore(() => ({ close, find: () => ({}) }), options));
    await failure(first!.run);
    expect(close).toHaveBeenCalledTimes(1);
  });
});
