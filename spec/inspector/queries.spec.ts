import { Stategate, type StateStore } from 'stategate';
import { type Inspector, serveInspector } from 'stategate/inspector';
import { loadDump } from '../store/load-dump';
import { describeEachStore, useDurableStore } from '../support/stores';
import { failInvoice, issue } from './invoices';

let inspector: Inspector;
afterEach(() => inspector.close());

const get = (path: string) => fetch(`${inspector.url}api/${path}`);
const json = async (path: string): Promise<any> => (await get(path)).json();
const ids = async (query: string) =>
  (await json(`applications?graph=invoice&${query}`)).items.map(({ id }) => id);

describeEachStore("the inspector's queries", (open) => {
  let store: StateStore;
  beforeEach(async () => {
    store = open();
    inspector = await serveInspector(store);
    await issue(store, 'a', { cents: 900, payer: '42', dueAt: new Date('2030-01-02') }, 3);
    await issue(store, 'b', { cents: 50, payer: 'Bo & Co' });
    await failInvoice(store, 'f', 'No bank');
  });

  it('count every graph without listing its applications', async () => {
    const gate = jest.spyOn(Stategate.prototype, 'list');
    expect(await json('graph-names')).toEqual(['invoice']);
    expect((await json('overview')).graphs).toMatchObject([
      {
        name: 'invoice',
        total: 3,
        places: [
          { standing: 'waiting', action: 'issue', count: 2 },
          { standing: 'failed', action: 'issue', count: 1 },
        ],
        failures: [{ failure: { action: 'debit', error: 'Error: No bank' }, count: 1 }],
        due: { count: 1, oldest: [{ id: 'a', reason: 'timer' }] },
      },
    ]);
    expect(new Set(gate.mock.calls.map(([query]) => query?.limit))).toEqual(new Set([1]));
    gate.mockRestore();
  });

  it('read each value of a filter as its type, and refuse what is no filter', async () => {
    expect(await ids('where.gt.cents=0&where.lt.cents=100')).toEqual(['b']);
    expect(await ids('where.eq.payer=Bo+%26+Co')).toEqual(['b']);
    expect(await ids('where.eq.payer=42')).toEqual([]);
    expect(await ids('where.eq.payer="42"')).toEqual(['a']);
    expect(await ids('where.gte.dueAt=2030-01-01')).toEqual(['a']);
    expect(await ids('where.eq.dueAt=null')).toEqual(['f', 'b']);
    expect(await ids('due=true')).toEqual(['a']);
    for (const query of [
      'where.like.payer=B',
      'where=1',
      'where.lt.cents=null',
      'direction=up',
      'conclusion=odd',
      'due=true&status=ready',
    ])
      expect([query, (await get(`applications?graph=invoice&${query}`)).status]).toEqual([query, 400]);
  });
});

describe('a store of format 1 that is only read', () => {
  const open = useDurableStore('sqlite');

  it('has an overview, and applications without messages', async () => {
    await loadDump(open, 'format-1.sql');
    await open.sql("UPDATE stategate_applications SET status = 'failed' WHERE graph IS NOT NULL");
    const store = open({ readOnly: true });
    inspector = await serveInspector(store);
    const items = (await store.list({ limit: 100 })).items.filter(({ graph }) => graph !== null);
    const { graphs } = await json('overview');
    expect(graphs.reduce((sum, { total }) => sum + total, 0)).toBe(items.length);
    for (const { failures, total } of graphs) expect(failures).toEqual([{ failure: null, count: total }]);
    for (const { id, tenant } of items)
      expect(await json(`outlook?${new URLSearchParams({ id, tenant }).toString()}`)).toMatchObject({
        messages: [],
        cancellation: null,
      });
  });
});
