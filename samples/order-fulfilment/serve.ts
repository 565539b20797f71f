import { parseArgs } from 'node:util';
import { serveOrders } from './order-server';

async function main(): Promise<void> {
  const { db } = parseArgs({ options: { db: { type: 'string', default: 'orders.db' } } }).values;
  const port = process.env.PORT || '3000';
  if (!/^\d+$/.test(port) || Number(port) > 65_535)
    throw new Error(`PORT must be 0 to 65535, not "${port}".`);
  const server = await serveOrders(Number(port), db);

  // A terminal and npm may each send the signal, so the listeners stay.
  const signalled = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
  console.log(`Serving orders from ${db} at ${server.url} (see ${server.url}/openapi.json)`);
  console.log('DEMO AUTHENTICATION: send "Authorization: Bearer carol", "maria" or "gus".');
  await signalled;
  await server.stop();
  console.log('Stopped.');
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  console.error('Usage: [PORT=3000] npm run serve -- [--db orders.db]');
  process.exitCode = 1;
});
