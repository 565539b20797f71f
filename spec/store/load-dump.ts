import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { OpenDurableStore } from '../support/stores';

/** Fills the current test's empty database from a dump in this folder. */
export async function loadDump(open: OpenDurableStore, file: string): Promise<void> {
  const address = open.address();
  if (address.kind === 'postgres') await open.sql(`CREATE SCHEMA ${address.schema}`);
  await open.sql(readFileSync(join(__dirname, file), 'utf8'));
}
