// Loads the order sample from another process, and fails on any answer but a success, or on a heap that grows.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { orderContainer } from '../../samples/order-fulfilment/container';
import { serveOrders } from '../../samples/order-fulfilment/order-server';

const CONNECTIONS = 64;
const SECONDS = 30;
const MAX_GROWTH_MIB = 5;

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

function heapMiB(): number {
  collect();
  return Math.round((process.memoryUsage().heapUsed / 2 ** 20) * 10) / 10;
}

async function main(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'stategate-load-'));
  // The sample's own services remember every order, which would look like a leak.
  const nothing = async () => undefined;
  const container = orderContainer(
    { reserve: nothing, release: nothing, ship: async () => 'parcel' },
    { refund: nothing, charge: async () => 'charge' },
  );
  const server = await serveOrders(0, join(folder, 'orders.db'), container);
  const heap: number[] = [];
  const sampling = setInterval(() => heap.push(heapMiB()), 4000);
  try {
    const client = [join(__dirname, 'load-client.mjs'), server.url, String(CONNECTIONS), String(SECONDS)];
    const { stdout } = await promisify(execFile)(process.execPath, client, { timeout: 3000 * SECONDS });
    const measured = JSON.parse(stdout);
    console.log({ ...measured, heapMiB: heap.join(' ') });
    assert.deepEqual(Object.keys(measured.statuses), ['200', '201']);
    // The lower of two samples, since requests under way add to each.
    const growth = Math.min(...heap.slice(-2)) - Math.min(...heap.slice(1, 3));
    assert.ok(growth < MAX_GROWTH_MIB, `The heap grew by ${growth} MiB.`);
  } finally {
    clearInterval(sampling);
    await server.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
