import { onRequest, Stategate } from 'stategate';
import { settle } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { recordingLogger } from '../support/helpers';
import { describeInChromium } from './browser';
import { storeClaims } from './claims';
import { InvoiceGraph, issue } from './invoices';

describeInChromium("an application's page in the inspector", (visit) => {
  it('shows its next timer, its messages, and a cancel that no runner has seen', async () => {
    const { open, texts, store, gate } = visit();
    await issue(store, 'i');
    await gate.send(InvoiceGraph, 'i', { action: 'pay', input: 'Card refused' });
    await settle(new Stategate({ store, logger: recordingLogger() }), InvoiceGraph);
    await gate.send(InvoiceGraph, 'i', { action: 'pay', input: 'not yet redacted', caller: '<b>bo</b>' });
    await gate.cancel('i', { reason: 'Sent twice', caller: 'ada' });
    await open('#/app?id=i');
    expect(await texts('[aria-label=Messages] li')).toEqual([
      expect.stringMatching(/^pay set aside sent .* Error: Card refused · Input 'Card refused' · Id \S+$/),
      expect.stringMatching(/^pay pending sent [^']* by '<b>bo<\/b>'$/),
    ]);
    expect(await texts('[aria-label=Cancellation] li')).toEqual([
      'Requested, and not yet seen by a runner',
      'Reason: Sent twice',
      "Asked for by 'ada'",
    ]);

    await issue(store, 'late', {}, 4);
    await open('#/app?id=late');
    expect(await texts('[aria-label="Next timer"] :is(.badge, .muted)')).toEqual([
      '3 hours overdue',
      'For remind (after 1 h)',
    ]);
  });

  it('shows its branches, and a cancellation that is over', async () => {
    const { open, texts, gate } = visit();
    await storeClaims(gate);
    await open('#/app?id=waiting');
    expect(await texts('[aria-label=Branches] :is(h2, li)')).toEqual([
      'Branches of grant',
      'approve waiting',
      'register done',
    ]);
    await open('#/app?id=cancelled');
    expect(await texts('[aria-label=Branches] .badge')).toEqual(['cancelled', 'cancelled']);
    expect(await texts('[aria-label=Cancellation] li')).toEqual([
      'Finished',
      'Reason: <b>Paid twice</b>',
      "Asked for by 'ada'",
    ]);
  });

  it('draws an old step on the version of the graph that it ran on, or says that it cannot', async () => {
    const { page, open, texts, store, gate } = visit();
    const first = graphOf({ draft: idle, post: idle }, [['draft', 'post', onRequest()]]).toGraph('letter');
    const second = graphOf({ write: idle, sign: idle }, [['write', 'sign', onRequest()]]).toGraph('letter', {
      version: 2,
      migrations: { 2: (state) => state },
      renamed: { draft: 'write' },
    });
    for (const id of ['old', 'moved']) await gate.start(first, { id, run: {} });
    await (await new Stategate({ store }).resume(second, 'moved')).run({ action: 'sign' });
    const drawn = async () =>
      (await texts('.graph h2, .remark')).concat(await page.locator('svg .name').allTextContents());

    await open('#/app?id=moved&step=1');
    expect(await drawn()).toEqual(['Graph as it was in version 1', 'draft', 'post']);
    expect(await page.locator('svg [aria-current=true]').textContent()).toBe('draft');
    await page.keyboard.press('End');
    expect(await drawn()).toEqual(['Graph', 'write', 'sign']);
    await page.keyboard.press('Home');
    expect(await drawn()).toEqual(['Graph as it was in version 1', 'draft', 'post']);

    // Format 1 did not record the description before, which only another application then has.
    const read = store.readEntries.bind(store);
    const asInFormat1 = jest.spyOn(store, 'readEntries').mockImplementation((...args) =>
      read(...args).map(({ sequence, callKey, body }) => ({
        sequence,
        callKey,
        body: JSON.stringify({ ...JSON.parse(body), describedBefore: undefined }),
      })),
    );
    await open('#/app?id=moved&step=1');
    expect(await drawn()).toEqual(['Graph as it was in version 1', 'draft', 'post']);
    await gate.delete('old');
    await open('#/app?id=moved&step=1');
    expect(await drawn()).toEqual(['Graph', expect.stringContaining('could not be found'), 'write', 'sign']);
    asInFormat1.mockRestore();
    await open('#/app?id=moved&step=1');
    expect(await drawn()).toEqual(['Graph as it was in version 1', 'draft', 'post']);
  });
});
