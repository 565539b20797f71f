import { action, ApplicationBuilder, onRequest, type State, Stategate, subgraph } from 'stategate';
import { orderContainer } from '../../samples/order-fulfilment/container';
import { MemoryPayments, MemoryWarehouse } from '../../samples/order-fulfilment/memory-services';
import { OrderGraph } from '../../samples/order-fulfilment/order-graph';
import { Refusal } from '../../samples/order-fulfilment/services';
import { describeInChromium } from './browser';
import { NotesGraph } from './notes';

describeInChromium("the inspector's page", (visit) => {
  it("leads from the list, through pages and a search, to a step's difference", async () => {
    const { page, open, texts, writeNotes } = visit();
    await writeNotes('wanted', ['a', 'b', 'c'], 'acme');
    for (let n = 0; n < 50; n++) await writeNotes(`other-${n}`, []);
    await open('#/');
    expect(await texts('.id')).toHaveLength(50);
    await page.getByText('Older').click();
    await page.getByText('acme').waitFor();
    expect(await texts('.id')).toEqual(['wanted']);
    await page.getByLabel('Status').selectOption('failed');
    expect(await texts('.empty h2')).toEqual(['No applications match']);
    await page.getByLabel('Status').selectOption('');
    await page.getByLabel('Search by id').pressSequentially('want');
    expect(await texts('.id')).toEqual(['wanted']);

    await page.getByText('wanted').click();
    await page.locator('#step-2').click();
    expect(await texts('.difference')).toEqual(['note "a" "b"']);
    expect(page.url()).toContain('#/app?id=wanted&tenant=acme&step=2');
  });

  it('shows the rejection, retries, failure and path of an order', async () => {
    const { page, open, texts, store } = visit();
    const [warehouse, payments] = [new MemoryWarehouse(), new MemoryPayments()];
    jest.spyOn(payments, 'charge').mockRejectedValueOnce(new Error('Busy'));
    jest.spyOn(warehouse, 'ship').mockRejectedValue(new Refusal('No carrier'));
    const gate = new Stategate({
      store,
      container: orderContainer(warehouse, payments),
      recordRejections: true,
    });
    const order = await gate.start(OrderGraph, { id: 'o1' });
    await order.run({ input: { sku: 'book', quantity: 1, unitCents: 5 } });
    const approval = { action: 'approve', input: { limitCents: 5 } } as const;
    await expect(order.run(approval)).rejects.toThrow('manager');
    await order.run({ ...approval, caller: { id: 'mia', role: 'manager' } });

    await open('#/app?id=o1&step=3');
    expect(await texts('.callout strong')).toEqual(['Refused by CallerIsManager']);
    await page.locator('#step-5').click();
    expect(await texts('.callout')).toEqual(['Tried 2 times Try 1 Error: Busy']);
    await page.locator('#step-7').click();
    expect(await texts('[aria-label=Caller] h3 + .value')).toEqual(['id: "mia" role: "manager"']);
    const drawn = (selector: string) => page.locator(`svg ${selector}`).allTextContents();
    expect(await drawn('[aria-current=true]')).toEqual(['cancel']);
    expect(await drawn('[data-failed=true]')).toEqual(['ship']);
    expect(await drawn('.link.taken')).toHaveLength(6);
    expect(await drawn('[data-latest=true]')).toEqual(['ship → cancel on error']);
    expect(await drawn('[aria-label=approve] .chain')).toEqual([
      'ApproveOrder',
      '→ CallerIsManager',
      '→ CoversTotal',
    ]);
  });

  it('follows new steps, but keeps a step that was selected', async () => {
    const { page, open, texts, writeNotes } = visit();
    const notes = await writeNotes('n', ['first']);
    await open('#/app?id=n');
    await notes.step({ action: 'write', input: 'second' });
    await page.locator('ins', { hasText: 'second' }).waitFor();
    await page.locator('#step-1').click();
    await notes.undo();
    await page.locator('#step-3', { hasText: 'of step 2' }).waitFor();
    expect(await texts('ins')).toEqual(['"first"']);
  });

  it('shows markup in an id, a value and an error as text', async () => {
    const { page, open, texts, writeNotes } = visit();
    const markup = '<img src=x onerror=alert(1)><b>&amp;#?</b>';
    const notes = await writeNotes(markup, [markup]);
    await expect(notes.step({ action: 'fail', input: markup })).rejects.toThrow();
    await open('#/');
    await page.getByText(markup).click();
    await page.locator('.callout').waitFor();
    expect(await texts('h1, .callout p')).toEqual([markup, markup]);
    expect(await texts('[aria-label="State after"] [data-type]')).toEqual([`"${markup}"`]);
    expect(await page.locator('main :is(img, b)').count()).toBe(0);
  });

  it('moves through a long journal by keyboard, drawing few of its rows', async () => {
    const { page, open, texts, writeNotes } = visit();
    await writeNotes(
      'n',
      Array.from({ length: 600 }, (_, index) => index + 1),
    );
    await open('#/app?id=n');
    for (const [key, sequence] of [
      ['ArrowUp', 599],
      ['PageUp', 579],
      ['Home', 0],
      ['k', 0],
      ['j', 1],
      ['End', 600],
    ] as const) {
      await page.keyboard.press(key);
      expect(await texts('[aria-selected=true] .sequence')).toEqual([String(sequence)]);
      expect(await texts('ins')).toEqual(sequence === 0 ? [] : [String(sequence)]);
    }
    expect(await page.locator('.step').count()).toBeLessThan(50);
    expect(await page.locator('.condition.taken').textContent()).toContain('×599');
  });

  it('fetches the rest of a large value when asked', async () => {
    const { page, open, texts, writeNotes } = visit();
    await writeNotes('n', [
      Array.from({ length: 60 }, (_, index) => `${'x'.repeat(index === 59 ? 400 : 0)}#${index}`),
    ]);
    await open('#/app?id=n');
    const state = page.getByLabel('State after');
    await state.getByText('Array(60)').click();
    await state.getByText('Show more (10 left)').click();
    await state.getByText('Show more (103 left)').click();
    await state.getByText('#59').waitFor();
    expect(await texts('.members [data-type]')).toHaveLength(60);
  });

  it('draws only the path of a dense graph, until more is asked for', async () => {
    const { page, open, gate } = visit();
    const names = [...'abcdef'];
    const dense = new ApplicationBuilder()
      .withState({})
      .withActions(Object.fromEntries(names.map((name) => [name, action({}, (state: State) => state)])))
      .withTransitions(...names.map((name) => [names, name, onRequest()] as const))
      .withEntrypoint('a')
      .toGraph('dense');
    const application = await gate.start(dense, { id: 'd' });
    for (const name of 'aba') await application.step({ action: name });
    await open('#/app?id=d');
    expect(await page.locator('.link').count()).toBe(3);
    await page.locator('.action[aria-label=b]').click();
    expect(await page.locator('.link.exit').count()).toBe(5);
    await page.getByText('All 36 transitions').click();
    expect(await page.locator('.link').count()).toBe(37);
  });

  it('links parents, children and forks', async () => {
    const { page, open, texts, gate, writeNotes } = visit();
    const outer = new ApplicationBuilder()
      .withState({})
      .withActions({ inner: subgraph(NotesGraph, { update: (_, parent: State) => parent }) })
      .withEntrypoint('inner')
      .toGraph('outer');
    await (await gate.start(outer, { id: 'parent' })).run();
    await open('#/app?id=parent');
    await page.locator('.relatives a').click();
    expect(await page.getByText('Child of').innerText()).toBe('Child of parent');

    await writeNotes('original', ['a', 'b']);
    await gate.fork(NotesGraph, 'original', { id: 'copy', at: 1 });
    await open('#/app?id=copy');
    await page.getByText('original, step 1').click();
    await page.locator('.relatives', { hasText: 'copy' }).waitFor();
    expect(await texts('ins')).toEqual(['"a"']);
  });

  it('says what is empty, missing, pruned or damaged', async () => {
    const { open, texts, gate, writeNotes, damage } = visit();
    await open('#/');
    expect(await texts('.empty h2')).toEqual(['No applications yet']);
    await open('#/app?id=n');
    expect(await texts('.empty h2')).toEqual(['Not found']);
    await writeNotes('n', [1, 2, 3, 4]);
    await gate.prune('n', { keep: 2 });
    damage(4);
    await open('#/app?id=n&step=1');
    expect(await texts('.empty h2')).toEqual(['Pruned']);
    await open('#/app?id=n');
    expect(await texts('#step-4 .badge, .empty h2')).toEqual(['damaged', 'Damaged record']);
  });

  it('keeps the list while the store is down, and recovers', async () => {
    const { page, open, texts, store, writeNotes } = visit();
    await writeNotes('before', []);
    await open('#/');
    const list = jest.spyOn(store, 'list').mockImplementation(() => {
      throw new Error('The disk is gone.');
    });
    await page.getByText('The disk is gone.').waitFor();
    expect(await texts('.id')).toEqual(['before']);
    list.mockRestore();
    await writeNotes('later', []);
    await page.getByText('later').waitFor();
    expect(await texts('.outage')).toEqual([]);
  });
});
