// Prints a store in today's format as SQL. Run it once for each new format, and never replace an old dump:
//   npm run -s with-services -- tsx --tsconfig spec/tsconfig.json spec/store/format-dump.ts sqlite|postgres [families]
import { execFileSync } from 'node:child_process';
import { Chain, command, Graph, Stategate, type StateStore } from 'stategate';
import { type Address, allocateAddress, runSql, storeAt } from '../services/store-address';
import { Auction, batchGraph, Bid, chargeGraph, openKeys, outside, Tender } from './format-families';
import { DEPOT, DeliveryGraph, JAMMED, openSeats, SignatureGraph, WRITTEN_AT } from './format-long-running';
import { notesActions, openNotes, ORDER, OrderGraph } from './format-subjects';

@Graph(ORDER)
class FirstOrderGraph {}

async function writeOrder(store: StateStore): Promise<void> {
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

/** Leaves parents and their children at each point that a crash or a failure can. */
async function writeFamilies(address: Address, store: StateStore): Promise<void> {
  const clock = { now: () => WRITTEN_AT };
  const gate = new Stategate({ store, clock });
  const [Batch, Charge] = [batchGraph(), chargeGraph()];
  const keys = await openKeys(gate);
  const bid = async (parent: string, index: number, input: number) => {
    const child = (await gate.list({ parent })).items.find(({ id }) => id.endsWith(`/${index}`))!;
    await (await gate.resume(Bid, child.id)).run({ input });
    return child.id;
  };
  await (await gate.start(Tender, { id: 'tender' })).run();
  await gate.advance(await bid('tender', 0, 10));
  await bid('tender', 1, 20);
  await gate.start(Batch, { id: 'dispatched' });
  await gate.advance('dispatched', { dispatch: true });
  await (await gate.start(Charge, { id: 'paid' })).run();

  outside.work = async (name, key) => {
    if (name !== 'rye') throw (await keys.add(name, key), new Error('Down'));
  };
  for (const [graph, id] of [
    [Batch, 'batch'],
    [Charge, 'failed'],
  ] as const)
    await (await gate.start(graph, { id })).run().catch(() => undefined);

  // The child takes a keyed input, and the parent never records that.
  const crash = new AbortController();
  const hooks = [{ afterStep: ({ action }) => action === 'quote' && crash.abort() }];
  const auction: any = await new Stategate({ store, clock, hooks }).start(Auction, { id: 'auction' });
  await auction.run();
  await auction.run({ input: 5, idempotencyKey: 'first', signal: crash.signal }).catch(() => undefined);

  // A runner dies in its second try, and leaves its lease behind.
  const dying = new Stategate({ store: storeAt(address, { leaseMs: 1000 }), clock });
  await new Promise<void>((died) => {
    let tries = 0;
    outside.work = async (name, key) => {
      if (++tries === 1) throw new Error('Down');
      await keys.add(name, key);
      await new Promise(() => died());
    };
    void dying.start(Charge, { id: 'retrying' }).then((app) => app.run());
  });
}

function literal(value: unknown): string {
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value ?? 'NULL');
}

async function sqliteDump(address: Address): Promise<string[]> {
  const parts = await runSql(
    address,
    "SELECT type, name, sql FROM sqlite_master WHERE name LIKE 'stategate%'",
  );
  const lines = parts.map(({ sql }) => `${sql};`);
  for (const { name } of parts.filter(({ type }) => type === 'table')) {
    for (const row of await runSql(address, `SELECT * FROM ${name}`)) {
      // As text, a flag suits PostgreSQL's boolean column too.
      const values = Object.entries(row).map(([column, value]) =>
        literal(column === 'pinned' ? String(value) : value),
      );
      lines.push(`INSERT INTO ${name} (${Object.keys(row).join(', ')}) VALUES (${values.join(', ')});`);
    }
  }
  return lines;
}

/** Without the schema's name and the settings of the session, so that it loads into any schema. */
function postgresDump({ url, schema }: Extract<Address, { kind: 'postgres' }>): string[] {
  const dump = execFileSync('pg_dump', ['--column-inserts', '--no-owner', '--schema', schema, url], {
    encoding: 'utf8',
  });
  const isNoise = /^($|--|\\|SET |SELECT pg_catalog\.set_config|CREATE SCHEMA)/;
  return dump
    .replaceAll(`${schema}.`, '')
    .split('\n')
    .filter((line) => !isNoise.test(line));
}

async function main([kind, subject]: string[]): Promise<void> {
  const { address, remove } = allocateAddress(kind as Address['kind']);
  const store = storeAt(address);
  if (subject === 'families') await writeFamilies(address, store);
  else {
    await writeOrder(store);
    await writeNotes(new Stategate({ store }));
    await writeDeliveries(new Stategate({ store, clock: { now: () => WRITTEN_AT } }));
  }
  const lines = address.kind === 'sqlite' ? await sqliteDump(address) : postgresDump(address);
  await store.close();
  await remove();
  console.log(lines.join('\n'));
}

void main(process.argv.slice(2));
