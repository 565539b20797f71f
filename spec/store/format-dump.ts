// Prints a store in today's format as SQL. Run it once for each new format, and never replace an old dump:
//   npx tsx --tsconfig spec/tsconfig.json spec/store/format-dump.ts > spec/store/format-N.sql
import Database from 'libsql';
import { Chain, command, Graph, Stategate } from 'stategate';
import { SqliteStore } from 'stategate/sqlite';
import { DEPOT, DeliveryGraph, JAMMED, openSeats, SignatureGraph, WRITTEN_AT } from './format-long-running';
import { notesActions, openNotes, ORDER, OrderGraph } from './format-subjects';

@Graph(ORDER)
class FirstOrderGraph {}

async function writeOrder(store: SqliteStore): Promise<void> {
  const gate = new Stategate({ store });
  const first = await new Stategate({ store }).start(FirstOrderGraph, { id: 'A1', tenant: 'acme' });
  await first.step({ input: 100, caller: { user: 'ada' } });
  const order = await gate.resume(OrderGraph, 'A1', { tenant: 'acme' });
  await order.step({ action: 'pay', input: 30, idempotencyKey: 'paid' });
  await order.step({ action: 'pay', input: 500, idempotencyKey: 'refused' }).catch(() => undefined);
  await order.step({ action: 'ship' }).catch(() => undefined);
  await order.run({ idempotencyKey: 'idle' });
  await order.step({ action: 'pay', input: 20 });
  await order.undo();
  await gate.fork(OrderGraph, 'A1', { tenant: 'acme', id: 'A2', at: 7 });
}

async function writeNotes(gate: Stategate): Promise<void> {
  const { keep, retag, type, add, book, signIn } = notesActions;
  const notes = await openNotes(gate);
  await notes.apply(keep);
  await notes.apply(signIn, { password: 'secret' }, { idempotencyKey: 'signed' });
  await notes.applyChain(new Chain([command(retag), command(type, 'Hello')]));
  for (const amount of [5, -5, 1, 2]) await notes.apply(add, amount);
  await notes.apply(book);
  await notes.undo();
  await notes.redo();
}

/** Leaves a delivery at each kind of position, under an id that says which. */
async function writeDeliveries(gate: Stategate): Promise<void> {
  const pack = async (id: string) => {
    const delivery = await gate.start(DeliveryGraph, { id, ...DEPOT });
    await delivery.run();
    return delivery;
  };
  await pack('timer');
  await (await pack('halted')).run({ action: 'send', input: 'post', haltAfter: 'send' });
  await (await pack('failed')).run({ action: 'send', input: 'offline' }).catch(() => undefined);
  await (await pack('detour')).run({ action: 'send', input: 'full' });
  await (await pack('inside')).run({ action: 'send', input: 'post' });
  await (await pack('unreported')).run({ action: 'send', input: 'post' });
  const [child] = (await gate.list({ parent: 'unreported', ...DEPOT })).items;
  await (await gate.resume(SignatureGraph, child!.id, DEPOT)).run({ input: 'Grace' });
  await (await openSeats(gate)).applyChain(JAMMED).catch(() => undefined);
}

function literal(value: unknown): string {
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value ?? 'NULL');
}

async function main(): Promise<void> {
  const database = new Database(':memory:');
  const store = new SqliteStore(database);
  await writeOrder(store);
  await writeNotes(new Stategate({ store }));
  await writeDeliveries(new Stategate({ store, clock: { now: () => WRITTEN_AT } }));

  const parts = database
    .prepare("SELECT type, name, sql FROM sqlite_master WHERE name LIKE 'stategate%'")
    .all() as { type: string; name: string; sql: string }[];
  for (const { sql } of parts) console.log(`${sql};`);
  for (const { name } of parts.filter(({ type }) => type === 'table')) {
    for (const row of database.prepare(`SELECT * FROM ${name}`).all() as Record<string, unknown>[]) {
      // As text, a flag suits PostgreSQL's boolean column too.
      const values = Object.entries(row).map(([column, value]) =>
        literal(column === 'pinned' ? String(value) : value),
      );
      console.log(`INSERT INTO ${name} (${Object.keys(row).join(', ')}) VALUES (${values.join(', ')});`);
    }
  }
}

void main();
