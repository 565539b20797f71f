import assert from 'node:assert/strict';
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import fc from 'fast-check';
import { until } from '../bullmq/until';
import { type Address, runSql } from '../services/store-address';
import { compiled } from '../support/compiled';
import { pause } from '../support/helpers';
import type { DriverName, Level } from './drivers';
import { ACCOUNTS, openPayer, type PayerSettings } from './payer';

const LONGEST_LIFE_MS = 120;

/** Which processes to kill. They take the drivers by turns. */
export interface Plan {
  readonly level: Level;
  readonly drivers: readonly DriverName[];
  readonly kills: number;
  readonly seed: number;
}

/** Kills one payer after another at a random moment, and then asserts that the ledger and the journals agree row for row. */
export async function killPayers(address: Address, { level, drivers, kills, seed }: Plan) {
  assert(address.kind === 'postgres');
  const settings = (round: number): PayerSettings => ({
    ...address,
    level,
    driver: drivers[round % drivers.length]!,
    first: round * 100_000 + 1,
  });
  const { gate, graph, driver, store } = await openPayer(settings(0));
  const program = compiled(join(__dirname, 'payer.ts'));
  const acknowledged: number[] = [];
  const sql = (text: string) => runSql(address, text);
  let [payer, spare]: (ChildProcess | undefined)[] = [undefined, fork(program, { execArgv: [] })];
  try {
    await gate.list();
    // Without a unique key, so that nothing but the transaction keeps a row from being written twice.
    await sql(`CREATE TABLE ledger (id text, payment int, serial serial); CREATE TABLE webhooks (payment int);
      CREATE TABLE totals AS SELECT 0 AS rows`);
    for (const [round, lifeMs] of fc
      .sample(fc.noBias(fc.nat(LONGEST_LIFE_MS)), { seed, numRuns: kills })
      .entries()) {
      [payer, spare] = [spare!, fork(program, { execArgv: [] })];
      payer.on('message', (message: any) => acknowledged.push(message.acknowledged));
      payer.send(settings(round));
      await once(payer, 'message', { signal: AbortSignal.timeout(50_000) });
      await pause(lifeMs);
      payer.kill('SIGKILL');
      assert.equal((await once(payer, 'exit'))[1], 'SIGKILL');
    }
    const scheduler = gate.scheduler({ graphs: [graph], intervalMs: 50 }).start();
    const workLeft = `SELECT 1 FROM stategate_applications WHERE wake_at IS NOT NULL UNION ALL SELECT 1 FROM stategate_messages WHERE status = 'pending'`;
    await until(async () => (await sql(workLeft)).length === 0, 120_000).finally(() => scheduler.stop());

    const committed: number[] = [];
    for (const id of ACCOUNTS) {
      const journal = await paymentsOf(gate, id);
      const rows = await sql(`SELECT payment FROM ledger WHERE id = '${id}' ORDER BY serial`);
      assert.deepEqual(
        rows.map(({ payment }) => payment),
        journal,
      );
      committed.push(...journal);
    }
    const webhooks = (await sql('SELECT payment FROM webhooks')).map(({ payment }) => payment);
    const [{ rows, tried }] = await sql(
      'SELECT rows, (SELECT last_value::int FROM ledger_serial_seq) AS tried FROM totals',
    );
    const distinct = new Set(committed);
    assert.deepEqual([rows, distinct.size], [committed.length, committed.length]);
    assert.deepEqual(
      [...acknowledged, ...webhooks].filter((payment) => !distinct.has(payment)),
      [],
    );
    const refunds = committed.filter((payment) => payment < 0).length;
    return { kills, payments: rows - refunds, byMessage: webhooks.length, refunds, rolledBack: tried - rows };
  } finally {
    for (const child of [payer, spare]) child?.kill('SIGKILL');
    await store.close().then(driver.close);
  }
}

/** An account's committed payments in order, each refund as the negative of its payment. */
async function paymentsOf(gate: any, id: string): Promise<number[]> {
  const [inputs, payments] = [new Map<number, number>(), [] as number[]];
  for (let cursor = (await gate.find(id)) ? undefined : null; cursor !== null;) {
    const page: any = await gate.history(id, { cursor });
    for (const { kind, sequence, input, of } of page.items) {
      if (kind === 'step') payments.push(inputs.set(sequence, input).get(sequence)!);
      if (kind === 'undo') payments.push(-inputs.get(of)!);
    }
    cursor = page.cursor;
  }
  return payments;
}
