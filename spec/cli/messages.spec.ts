import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Stategate } from 'stategate';
import { SqliteStore } from 'stategate/sqlite';
import { ClaimGraph, storeClaims } from '../inspector/claims';
import { stategate } from './terminal';

const folder = mkdtempSync(join(tmpdir(), 'stategate-cli-'));
const path = join(folder, 'claims.db');
const printed = async (command: string, ...args: string[]) =>
  (await stategate([command, path, ...args])).stdout;

beforeAll(async () => {
  const store = new SqliteStore(path, { durability: 'normal' });
  await storeClaims(new Stategate({ store }));
  store.close();
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

it('marks what was cancelled', async () => {
  const list = await printed('list', '--graph', 'claim');
  expect(list).toMatch(/^cancelled .* done \(cancelled\) +refund/m);
  expect(list).toMatch(/^withdrawn .* done +withdraw/m);
});

it('prints the messages and cancels of entries', async () => {
  expect(await printed('history', 'withdrawn')).toMatch(/step {2}withdraw.*\n {4}message {2}sent \d{4}-/);
  const cancelled = await printed('history', 'cancelled');
  expect(cancelled).toContain("cancel   requested by 'ada': <b>Paid twice</b>\n");
  expect(cancelled).toContain('sent     grant/register to waiting\n');
});

it('draws anywhere and branches from the stored description', async () => {
  const described = new Stategate().describe(ClaimGraph);
  const [mermaid, dot] = [
    await printed('graph', 'claim'),
    await printed('graph', 'claim', '--format', 'dot'),
  ];
  expect([mermaid, dot]).toEqual([described.toMermaid(), described.toDot()]);
  expect(mermaid).toContain(
    'subgraph n3 ["grant, until all"]\n    n3b0["approve"]\n    n3b1["register"]\n  end',
  );
  expect(mermaid).toContain('anywhere -.->|"at dueAt"| n6');
  expect(dot).toContain('anywhere -> n7 [label="on cancel", style=dashed];');
});
