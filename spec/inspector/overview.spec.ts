import { Stategate } from 'stategate';
import { settle } from '../support/families';
import { describeInChromium } from './browser';
import { failInvoice, HOUR, InvoiceGraph, issue } from './invoices';

describeInChromium("the inspector's overview", (visit) => {
  /** The ids in the list that a link of the overview leads to. */
  async function idsBehind(selector: string): Promise<string[]> {
    const { page, texts } = visit();
    await page.locator(selector).click();
    await page.locator('.applications').waitFor();
    const ids = await texts('.id');
    await page.goBack();
    return ids;
  }

  it('opens on counts, places and failures, and each leads to its list', async () => {
    const { page, open, texts, store, gate, writeNotes } = visit();
    await issue(store, 'open');
    await (await issue(store, 'paid')).run({ action: 'pay', input: '' });
    await issue(store, 'dropped');
    await gate.cancel('dropped');
    await settle(gate, InvoiceGraph);
    await gate.start(InvoiceGraph, { id: 'new' });
    await failInvoice(store, 'f1', '<b>Card</b> 17 refused');
    await failInvoice(store, 'f2', '<b>Card</b> 18 refused');
    await failInvoice(store, 'f3', 'No bank');
    await writeNotes('n', ['a']);

    await open('');
    expect(await texts('.tiles strong')).toEqual(['1', '1', '0', '0', '3', '1', '1']);
    expect(await page.locator('.place[aria-label=issue] a').allTextContents()).toEqual([
      '1 waiting',
      '3 failed',
      '1 cancelled',
    ]);
    expect(await texts('[aria-label=Failures] .rows a')).toEqual([
      'debit Error: <b>Card</b> # refused 2',
      'debit Error: No bank 1',
    ]);
    expect(await idsBehind('.tiles [data-tone=completed]')).toEqual(['paid']);
    expect(await idsBehind('.tiles [data-tone=cancelled]')).toEqual(['dropped']);
    expect(await idsBehind('.place [data-tone=waiting] text')).toEqual(['open']);
    expect(await idsBehind('.undrawn a')).toEqual(['new']);
    expect(await idsBehind('.rows a:has-text("refused")')).toEqual(['f2', 'f1']);

    await page.locator('.graph-choice a', { hasText: 'notes' }).click();
    await page.locator('.place[aria-label=write]').waitFor();
    expect(await texts('h1, .calm')).toEqual(['notes', 'Nothing has failed.', 'Nothing is overdue.']);
  });

  it('has the oldest overdue work first, be it a timer, a message or a step', async () => {
    const { open, texts, store, gate } = visit();
    await gate.start(InvoiceGraph, { id: 'step' });
    await issue(store, 'timer', {}, 4);
    await issue(store, 'in-time');
    await issue(store, 'message');
    const earlier = new Stategate({ store, clock: { now: () => Date.now() - 9 * HOUR } });
    await earlier.send(InvoiceGraph, 'message', { action: 'pay', input: '' });
    await open('');
    expect(await texts('[aria-label="Overdue work"] .rows a')).toEqual([
      'message Due for a message 9 hours',
      'timer Due for a timer 3 hours',
      expect.stringMatching(/^step Due for its next step/),
    ]);
    expect((await idsBehind('a:text("See all 3")')).sort()).toEqual(['message', 'step', 'timer']);
  });

  it('says that a store is empty, lacks a graph, is down or has no queries', async () => {
    const { page, open, texts, store } = visit();
    await open('');
    expect(await texts('.empty h2')).toEqual(['No applications yet']);
    await issue(store, 'a');
    await open('#/overview?graph=other');
    expect(await texts('.empty h2')).toEqual(['No such graph']);
    jest.spyOn(store, 'countWhere').mockImplementation(() => {
      throw new Error('The disk is gone.');
    });
    await open('');
    expect(await texts('.empty :is(h2, [role=alert])')).toEqual([
      'Cannot read the store',
      'The disk is gone.',
    ]);

    Object.assign(store, { listWhere: undefined, countWhere: undefined });
    await open('');
    expect(await texts('.empty h2')).toEqual(['This store has no queries']);
    await page.getByText('Go to the list').click();
    await page.locator('.applications').waitFor();
    await page.getByLabel('Graph').selectOption('invoice');
    expect(await texts('.id, .key-filter')).toEqual(['a']);
  });

  it('shows, filters and sorts the list by indexed keys', async () => {
    const { page, open, texts, store } = visit();
    await issue(store, 'a', { cents: 900, payer: '42', dueAt: new Date(0) });
    await issue(store, 'b', { cents: 50, payer: '<b>Ada</b>' });
    await issue(store, 'c', { cents: 1000, payer: 'Bo' });
    await open('#/?graph=invoice');
    expect(await texts('tr:last-child .indexed')).toEqual(['900', '"42"', '1970-01-01T00:00:00.000Z']);
    expect(await texts('tr:nth-child(2) .indexed')).toEqual(['50', '<b>Ada</b>', 'null']);
    await page.getByTitle('Sort by cents').click();
    await page.locator('[aria-sort=ascending]').waitFor();
    expect(await texts('.id')).toEqual(['b', 'a', 'c']);
    await page.getByLabel('Comparison').selectOption('gte');
    await page.getByLabel('Value').fill('500');
    await page.keyboard.press('Enter');
    expect(await texts('.chips button, .id')).toEqual(['cents ≥ 500 ×', 'a', 'c']);
    await page.getByTitle('Sort by cents').click();
    await page.locator('[aria-sort=descending]').waitFor();
    expect(await texts('.id')).toEqual(['c', 'a']);
    await page.getByLabel('Graph').selectOption('');
    expect(await texts('.chips button, .id')).toEqual(['c', 'b', 'a']);
  });
});
