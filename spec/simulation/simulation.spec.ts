import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Append, Lease, StateStore } from 'stategate';
import { compiled } from '../support/compiled';
import { inMemory, simulate, type StoreMaker } from './simulate';

function seeds(from: number, count: number): number[] {
  return Array.from({ length: count }, (_, at) => from + at);
}

/** In a process of its own, where it runs several times faster than in jest's sandbox. */
async function expectToPass(from: number, count: number, store = 'memory'): Promise<void> {
  const flags = `--from ${from} --seeds ${count} --store ${store}`.split(' ');
  const { stdout } = await promisify(execFile)(process.execPath, [
    compiled(join(__dirname, 'main.ts')),
    ...flags,
  ]).catch((failure) => ({ stdout: `${failure.stdout}${failure.stderr}` }));
  expect(stdout).toContain(`\n0 of ${count} seeds failed`);
}

describe('the simulation', () => {
  it.each([1, 151])(
    'keeps every invariant for 150 seeds from %i',
    (from) => expectToPass(from, 150),
    120_000,
  );

  it('keeps them for a seed that once failed', () => expectToPass(5797, 1));

  it('keeps them on SQLite', () => expectToPass(301, 20, 'sqlite'));

  it('gives the same history for the same seed, and another for the next', async () => {
    const histories = new Set<string>();
    for (const seed of seeds(1, 40)) {
      const run = await simulate(seed);
      expect(await simulate(seed)).toEqual(run);
      histories.add(run.history.join());
    }
    expect(histories.size).toBe(40);
  });

  it('gives the real clock and timers back', async () => {
    const real = () => [Date.now, performance.now, setTimeout, setInterval, setImmediate];
    const before = real();
    await simulate(1);
    expect(real()).toEqual(before);
  });
});

describe('the checks', () => {
  const sabotages: [string, string, (store: StateStore) => Partial<StateStore>][] = [
    [
      'drops a write that it acknowledged',
      'acknowledged is stored',
      (store) => ({
        append: (lease: Lease, append: Append) =>
          append.release ? store.release(lease) : store.append(lease, append),
      }),
    ],
    ['forgets idempotency keys', 'input is used once', () => ({ findCall: () => undefined })],
    [
      'loses what is due',
      'nothing stalls',
      (store) => ({
        list: (query) => (query.dueBy === undefined ? store.list(query) : { items: [], cursor: null }),
        listDue: () => ({ items: [], cursor: null }),
      }),
    ],
    [
      'lists a stale status',
      'statuses agree',
      (store) => ({
        async find(key) {
          const record = await store.find(key);
          return record?.status === 'waiting' ? { ...record, status: 'halted' } : record;
        },
      }),
    ],
    [
      'promises longer leases than it gives',
      'a try holds the lease',
      (store) => ({ acquire: async (lease) => ({ ...(await store.acquire(lease)), leaseMs: 60_000 }) }),
    ],
    ['forgets takeovers', 'crash loops end', (store) => ({ setTakeovers: (lease) => store.renew(lease) })],
    [
      'counts each takeover twice',
      'only crash loops are ended',
      (store) => ({ setTakeovers: (lease, count) => store.setTakeovers!(lease, count && count + 1) }),
    ],
  ];

  it.each(sabotages)('catch a store that %s', async (_, invariant, sabotage) => {
    const makeStore: StoreMaker = (options) => {
      const store = inMemory(options);
      const broken = sabotage(store);
      return new Proxy(store, {
        get: (_, name) =>
          broken[name] ?? (typeof store[name] === 'function' ? store[name].bind(store) : store[name]),
      });
    };
    const breaks = async (seed: number, maker: StoreMaker) =>
      (await simulate(seed, maker)).violations.some((violation) => violation.invariant === invariant);

    let isCaught = false;
    for (let seed = 1; seed <= 200 && !isCaught; seed++)
      isCaught = (await breaks(seed, makeStore)) && !(await breaks(seed, inMemory));
    expect(isCaught).toBe(true);
  });
});
