import type { StateStore } from '../../index';
import { APPLICATION_RULES } from './application-rules';
import type { ConformanceCase, MakeStore, Rules } from './conformance-case';
import { DUE_RULES } from './due-rules';
import { EXPIRY_RULES } from './expiry-rules';
import { FAMILY_RULES } from './family-rules';
import { INBOX_RULES } from './inbox-rules';
import { JOURNAL_RULES } from './journal-rules';
import { LEASE_RULES } from './lease-rules';
import { LIST_RULES } from './list-rules';
import { MESSAGE_RULES } from './message-rules';
import { QUERY_RULES, REQUEUE_RULES } from './query-rules';
import { CREATE_HELD_RULES, FIND_MANY_RULES } from './shortcut-rules';
import { SNAPSHOT_RULES } from './snapshot-rules';
import { TAKEOVER_RULES } from './takeover-rules';
import { UPKEEP_RULES } from './upkeep-rules';
import { WAKING_RULES } from './waking-rules';

const LASTING_LEASE = [600_000];
// Expiry runs on the store's own clock, so it takes real waiting. A slow moment can end a short lease
// too early, so a rule is broken only if it fails with the longer ones too.
const SHORT_LEASES = [80, 400, 2000];

/**
 * The rules that every `StateStore` must keep, as cases for any test runner. Allow each 30 seconds.
 *
 * @example
 * ```ts
 * for (const { name, run } of storeConformance((options) => new MyStore(options))) it(name, run);
 * ```
 */
export function storeConformance(makeStore: MakeStore): ConformanceCase[] {
  const casesOf = (topic: string, rules: Rules, leases = LASTING_LEASE): ConformanceCase[] =>
    Object.entries(rules).map(([rule, check]) => ({
      name: `${topic}: ${rule}`,
      run: () => passWithAnyLease(makeStore, check, leases),
    }));
  const casesFor = (needs: keyof StateStore, rules: Rules, leases = LASTING_LEASE): ConformanceCase[] =>
    Object.entries(rules).map(([rule, check]) => ({
      name: `${needs}, if the store has it: ${rule}`,
      needs,
      run: () =>
        passWithAnyLease(
          makeStore,
          async (store, leaseMs) => (store[needs] === undefined ? undefined : check(store, leaseMs)),
          leases,
        ),
    }));
  return [
    ...casesOf('applications', APPLICATION_RULES),
    ...casesOf('leases', LEASE_RULES),
    ...casesOf('expiry', EXPIRY_RULES, SHORT_LEASES),
    ...casesOf('journal', JOURNAL_RULES),
    ...casesOf('snapshots', SNAPSHOT_RULES),
    ...casesOf('lists', LIST_RULES),
    ...casesOf('upkeep', UPKEEP_RULES),
    ...casesFor('deleteFamily', FAMILY_RULES),
    ...casesFor('listDue', DUE_RULES),
    ...casesFor('setTakeovers', TAKEOVER_RULES, SHORT_LEASES),
    ...casesFor('createHeld', CREATE_HELD_RULES, SHORT_LEASES),
    ...casesFor('findMany', FIND_MANY_RULES),
    ...casesFor('send', { ...MESSAGE_RULES, ...INBOX_RULES, ...WAKING_RULES }),
    ...casesFor('requeueMessage', REQUEUE_RULES),
    ...casesFor('listWhere', QUERY_RULES),
  ];
}

async function passWithAnyLease(makeStore: MakeStore, check: Rules[string], leases: number[]): Promise<void> {
  for (const leaseMs of leases) {
    const store = await makeStore({ leaseMs });
    try {
      return await check(store, leaseMs);
    } catch (error) {
      if (leaseMs === leases.at(-1)) throw error;
    } finally {
      await store.close();
    }
  }
}
