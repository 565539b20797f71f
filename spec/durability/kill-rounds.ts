import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { pause } from '../support/helpers';
import { accountAfter, type AccountKind, openAccount, retryOnConflict } from './account';
import { type Address, storeAt } from '../services/store-address';
import { Worker } from './worker';

const LEASE_MS = 250;
const LONGEST_LIFE_MS = 60;

/** What a series of kills came to. */
export interface KillReport {
  kills: number;
  acknowledgedSteps: number;
  /** Kills that fell between a step's commit and its acknowledgement. */
  afterCommit: number;
  /** Kills that fell between a step's effect and its commit. */
  afterEffect: number;
}

/**
 * Kills one writer after another at random moments, by turns on a graph and on a timeline, and checks the
 * store after each. A writer starts by repeating the call that the one before had no answer to.
 */
export async function killRounds(address: Address, rounds: number, seed: number): Promise<KillReport> {
  const logs = mkdtempSync(join(tmpdir(), 'stategate-kills-'));
  const acknowledged = { graph: 0, timeline: 0 };
  const report = { kills: 0, acknowledgedSteps: 0, afterCommit: 0, afterEffect: 0 };
  const lifetimes = fc.sample(fc.noBias(fc.nat(LONGEST_LIFE_MS)), { seed, numRuns: rounds });
  try {
    for (const [round, lifetime] of lifetimes.entries()) {
      const kind: AccountKind = round % 2 === 0 ? 'graph' : 'timeline';
      const acknowledgedLog = join(logs, `${kind}-acknowledged`);
      const effectLog = join(logs, `${kind}-effects`);
      const writer = new Worker();
      try {
        const first = acknowledged[kind] + 1;
        await writer.run('writeForever', {
          address,
          kind,
          first,
          leaseMs: LEASE_MS,
          acknowledgedLog,
          effectLog,
        });
        await pause(lifetime);
      } finally {
        assert.equal(await writer.kill(), 'SIGKILL');
      }
      acknowledged[kind] = Number(linesOf(acknowledgedLog).at(-1));
      const stored = await checkStore(address, kind, acknowledged[kind]);
      const effects = checkEffects(effectLog, stored);
      report.kills++;
      if (stored > acknowledged[kind]) report.afterCommit++;
      if (effects > stored) report.afterEffect++;
    }
    return { ...report, acknowledgedSteps: acknowledged.graph + acknowledged.timeline };
  } finally {
    rmSync(logs, { recursive: true, force: true });
  }
}

/** Asserts that the record, the journal and the state agree on whole steps, and gives their number. */
async function checkStore(address: Address, kind: AccountKind, acknowledged: number): Promise<number> {
  const store = storeAt(address);
  const lease = { tenant: '', id: kind, owner: 'checker' };
  try {
    // A server may still be committing what the dead writer sent. Holding the lease rules that out.
    await retryOnConflict(() => store.acquire(lease));
    const { sequence } = (await store.find(lease))!;
    assert.ok(
      sequence === acknowledged || sequence === acknowledged + 1,
      `${acknowledged} steps were acknowledged, but ${sequence} are stored.`,
    );
    const numbers = Array.from({ length: sequence }, (_, index) => index + 1);
    const entries = await store.readEntries(lease, 0, sequence + 10);
    assert.deepEqual(
      Array.from(entries, (entry) => entry.sequence),
      numbers,
    );
    assert.deepEqual((await openAccount(store, kind)).read(), accountAfter(numbers));
    await store.release(lease);
    return sequence;
  } finally {
    await store.close();
  }
}

/** Asserts that each step had its effect, under one key however often it ran. Gives how many steps had one. */
function checkEffects(effectLog: string, stored: number): number {
  const effects = [...new Set(linesOf(effectLog))].map((line) => line.split(' '));
  effects.forEach(([amount], index) => assert.equal(Number(amount), index + 1, 'A step ran under two keys.'));
  assert.equal(new Set(effects.map(([, key]) => key)).size, effects.length, 'Two steps ran under one key.');
  assert.ok(effects.length >= stored, 'A step was stored without its effect.');
  return effects.length;
}

/** The whole lines of a log. A kill can cut the last one short. */
function linesOf(path: string): string[] {
  return readFileSync(path, 'utf8').split('\n').slice(0, -1);
}
