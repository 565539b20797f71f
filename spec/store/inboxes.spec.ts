import { MemoryStore, onRequest, Stategate, StoreError } from 'stategate';
import { settle } from '../support/families';
import { graphOf } from '../support/graphs';
import { failure } from '../support/helpers';
import { describeDurableStores } from '../support/stores';
import { noted } from '../support/world';
import { WRITTEN_AT } from './format-long-running';
import { OrderGraph } from './format-subjects';
import { loadDump } from './load-dump';

const Door: any = graphOf({ close: noted(), open: noted() }, [['close', 'open', onRequest()]], {
  log: [],
}).toGraph('door');
const acme = { tenant: 'acme' };

describeDurableStores('inboxes', (open) => {
  const loadFormat1 = () => loadDump(open, open.kind === 'sqlite' ? 'format-1.sql' : 'format-1.postgres.sql');

  it('work for the applications of an upgraded store', async () => {
    await loadFormat1();
    const gate = new Stategate({ store: open(), clock: { now: () => WRITTEN_AT } });
    await gate.send(OrderGraph, 'A1', { ...acme, action: 'pay', input: 10 } as any);
    expect(await gate.cancel('A2', acme)).toBe(true);
    await settle(gate, OrderGraph);
    expect((await gate.resume(OrderGraph, 'A1', acme)).state.getAll()).toMatchObject({ due: 60 });
    expect(await gate.find('A2', acme)).toMatchObject({ conclusion: 'cancelled' });
  });

  it('are empty in a store of format 1 that is only read', async () => {
    await loadFormat1();
    const store = open({ readOnly: true });
    const gate = new Stategate({ store });
    expect((await gate.messages('A1', acme)).items).toEqual([]);
    expect(await gate.find('A1', acme)).toMatchObject({ status: 'waiting', conclusion: null });
    expect(await store.listDue!({ graph: 'order', dueBy: 0, limit: 9 })).toMatchObject({ cursor: null });
    expect(await open.sql('SELECT version FROM stategate_format')).toEqual([{ version: 1 }]);
  });

  it('can be read, and not written, with `readOnly`', async () => {
    await new Stategate({ store: open() }).send(Door, 'a', { action: 'open', start: true } as any);
    const reader = new Stategate({ store: open({ readOnly: true }) });
    expect(await failure(() => reader.send(Door, 'a', { action: 'open' } as any))).toBeInstanceOf(StoreError);
    expect(await failure(() => reader.cancel('a'))).toBeInstanceOf(StoreError);
    expect((await reader.messages('a')).items).toMatchObject([{ action: 'open', status: 'pending' }]);
  });
});

describe('a subclass of a store that narrows only `list`', () => {
  it('has the messages taken of the applications that it lists, and of no others', async () => {
    class Shard extends MemoryStore {
      override list(query: any) {
        const { items, cursor } = super.list(query);
        return { items: items.filter(({ id }) => id !== 'theirs'), cursor };
      }
    }
    const gate = new Stategate({ store: new Shard() });
    for (const id of ['mine', 'theirs']) {
      await gate.start(Door, { id, run: {} });
      await gate.send(Door, id, { action: 'open' } as any);
    }
    await settle(gate, Door);
    expect([await gate.find('mine'), await gate.find('theirs')]).toMatchObject([
      { status: 'done' },
      { status: 'waiting' },
    ]);
  });
});
