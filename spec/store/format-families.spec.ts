// The dumps hold work that format 1 left in flight. If this fails, change the library, never a dump.
import { Stategate } from 'stategate';
import { failure, recordingLogger } from '../support/helpers';
import { describeDurableStores } from '../support/stores';
import { Auction, batchGraph, Bid, chargeGraph, openKeys, outside, Tender } from './format-families';
import { loadDump } from './load-dump';

describeDurableStores('families in a store of format 1', (open) => {
  let worked: string[];
  const logger = recordingLogger();
  const gate = () => new Stategate({ store: open(), logger });
  const results = async (graph, id: string) => (await gate().resume(graph, id)).state.get('results' as never);
  const childOf = async (parent: string, index: number) =>
    (await gate().list({ parent })).items.find(({ id }) => id.endsWith(`/${index}`))!.id;
  const bid = async (index: number, input: number) =>
    ((await gate().resume(Bid, await childOf('tender', index))) as any).run({ input });
  const settle = async (...graphs) => {
    while (
      (await gate()
        .scheduler({ graphs: [Auction, Tender, ...graphs] })
        .tick()) > 0
    );
  };
  const hadKey = async (call: string) => (await openKeys(gate())).all.has(call);

  beforeEach(async () => {
    await loadDump(open, `format-1-families.${open.kind}.sql`);
    // The lease that a dead runner left has run out, whatever this machine's clock says.
    await open.sql('UPDATE stategate_applications SET leased_until = 1 WHERE leased_until > 0');
    worked = [];
    outside.work = (name, key) => worked.push(`${name} ${key}`);
  });
  afterEach(() => expect(logger.errors).toEqual([]));

  it('carry on a fan-out whose children are reported, unreported and waiting', async () => {
    await bid(3, 40);
    await settle();
    await bid(2, 30);
    await settle();
    expect(await results(Tender, 'tender')).toEqual([10, 20, 30, 40]);
  });

  it.each([
    ['pruned', (id: string) => gate().prune(id, { keep: 0 })],
    ['deleted', (id: string) => gate().delete(id)],
    ['undone', async (id: string) => (await gate().resume(Bid, id)).undo()],
  ])('keep the result of a finished child that is %s', async (_, change) => {
    await settle();
    await change(await childOf('tender', 0));
    for (const index of [2, 3]) await bid(index, index);
    await settle();
    expect(await results(Tender, 'tender')).toEqual([10, 20, 2, 3]);
  });

  it('are forked with their children', async () => {
    await gate().fork(Tender, 'tender', { id: 'copy' });
    for (const index of [2, 3])
      await ((await gate().resume(Bid, await childOf('copy', index))) as any).run({ input: index });
    await settle();
    expect([await results(Tender, 'copy'), await results(Tender, 'tender')]).toEqual([[10, 20, 2, 3], []]);
  });

  const batches = {
    'as it was': batchGraph(),
    renamed: batchGraph('mill', { renamed: { grind: 'mill' } }),
    migrated: batchGraph('grind', { version: 2, migrations: { 2: (state) => state } }),
  };

  it.each(Object.entries(batches))('retry only the unfinished children of a graph %s', async (_, Batch) => {
    await (await gate().resume(Batch, 'batch')).run();
    expect(worked.map((call) => call.split(' ')[0])).toEqual(['oats', 'wheat']);
    expect([await hadKey(worked[0]!), await results(Batch, 'batch')]).toEqual([
      true,
      ['rye', 'oats', 'wheat'],
    ]);
  });

  it.each(Object.entries(batches))('run the children that a graph %s left to workers', async (_, Batch) => {
    await settle(Batch);
    expect([worked.length, await results(Batch, 'dispatched')]).toEqual([3, ['rye', 'oats', 'wheat']]);
  });

  it('fork a failed fan-out with the children that it had not recorded', async () => {
    await (await gate().fork(batchGraph(), 'batch', { id: 'copy' })).run();
    expect(worked.map((call) => call.split(' ')[0])).toEqual(['oats', 'wheat']);
  });

  it.each(['charge', 'pay'])('give a half retried step, now called %s, the key that it had', async (name) => {
    const Charge = chargeGraph(name);
    await settle(Charge);
    const failed = await gate().resume(Charge, 'failed');
    // An entry of format 2 in between changes nothing.
    await failure(failed.run({ input: 'stray', idempotencyKey: 'k' } as never));
    await (await gate().resume(Charge, 'failed')).run();
    expect(worked.map((call) => call.split(' ')[0])).toEqual(['retrying', 'failed']);
    for (const call of worked) expect(await hadKey(call)).toBe(true);
  });

  it('use once the keyed input that a child had taken', async () => {
    const auction: any = await gate().resume(Auction, 'auction');
    for (let round = 0; round < 2; round++) await auction.run({ input: 5, idempotencyKey: 'first' });
    expect([auction.status, auction.state.get('results')]).toEqual(['waiting', [5]]);
  });

  it('stay done under a graph that has grown', async () => {
    const paid = await gate().resume(chargeGraph('charge', true), 'paid');
    expect([paid.status, (await paid.run()).status, worked]).toEqual(['done', 'done', []]);
  });

  it('are read without an upgrade', async () => {
    const reader = new Stategate({ store: open({ readOnly: true }) });
    expect((await reader.list({ dueBy: 0, graph: 'bid' })).items).toHaveLength(2);
    expect((await reader.resume(Tender, 'tender')).status).toBe('waiting');
    expect(await open.sql('SELECT version FROM stategate_format')).toEqual([{ version: 1 }]);
  });

  it('shut out a process of format 1, and wait for the lease that it held', async () => {
    const now = Date.now();
    await open.sql(
      `UPDATE stategate_applications SET owner = 'old', leased_until = ${now + 600_000} WHERE id = 'failed'`,
    );
    const app = await gate().resume(chargeGraph(), 'failed');
    expect((await failure(app.run())).code).toBe('conflict');
    await gate().start(Tender, { id: 'new' });
    // How format 1 finds an application that it may append to, take or delete.
    const isOpen = `(owner = 'old' AND leased_until > ${now}) OR leased_until <= ${now + 1_200_000}`;
    expect(await open.sql(`SELECT id FROM stategate_applications WHERE ${isOpen}`)).toEqual([]);
    expect(await open.sql('SELECT version FROM stategate_format')).toEqual([{ version: 2 }]);
  });
});
