import { anywhere, onCancel, onError, onRequest } from 'stategate';
import { settle } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { describeInChromium } from './browser';
import { storeClaims } from './claims';

describeInChromium("the inspector's drawing", (visit) => {
  const drawn = (selector: string) => visit().page.locator(`svg ${selector}`).allTextContents();

  it('has anywhere, deadlines, reminders and branches, and follows a cancel', async () => {
    const { page, open, texts, gate } = visit();
    await storeClaims(gate);
    await open('#/app?id=waiting');
    expect(await drawn('.anywhere')).toEqual(['anywhere']);
    expect(await drawn('[aria-current=true] .chain')).toEqual([
      'in parallel, until all',
      '∥ approve',
      '∥ register',
    ]);
    expect(await drawn('.link[data-soft=true]')).toHaveLength(2);
    expect(await drawn('.link[data-kind=after][data-soft=false]')).toEqual(['anywhere → expire at dueAt']);
    await page.getByRole('button', { name: 'grant' }).click();
    expect((await texts('.action-card dd')).at(-1)).toBe(
      'withdraw (on request) expire (at dueAt) refund (on cancel)',
    );

    await open('#/app?id=withdrawn');
    expect(await drawn('[data-latest=true]')).toEqual(['anywhere → withdraw on request']);
    await open('#/app?id=cancelled');
    expect(await drawn('[data-latest=true][data-kind=onCancel]')).toEqual(['anywhere → refund on cancel']);
    expect(await texts('.title .badge')).toEqual(['done', 'cancelled']);
    expect(await texts('.step .what small')).toEqual(['cancel requested: <b>Paid twice</b>', 'cleaning up']);
  });

  it('tells a cancel from an error between the same actions, and anywhere from an action called *', async () => {
    const { open, gate } = visit();
    const graph = graphOf({ '*': idle, tidy: idle, end: idle }, [
      ['*', 'tidy', onError()],
      ['*', 'tidy', onCancel()],
      ['*', 'end', onRequest()],
      [anywhere, 'end', onRequest()],
    ]).toGraph('g');
    await gate.start(graph, { id: 'g', run: {} });
    await gate.cancel('g');
    await settle(gate, graph);
    await open('#/app?id=g');
    expect(await drawn('.link.taken')).toEqual(['start → * ', '* → tidy on cancel']);
    expect(await drawn('.link.untaken')).toEqual([
      '* → tidy on error',
      '* → end on request',
      'anywhere → end on request',
    ]);
  });

  it('shows the way from anywhere in a dense graph once it is taken or asked for', async () => {
    const { page, open, gate } = visit();
    const names = [...'abcdef'];
    const graph = graphOf(Object.fromEntries([...names, 'quit'].map((name) => [name, idle])), [
      ...names.map((name) => [names, name, onRequest()]),
      [anywhere, 'quit', onRequest()],
    ]).toGraph('dense');
    await (await gate.start(graph, { id: 'd', run: {} })).run({ action: 'quit' });
    await gate.start(graph, { id: 'e', run: {} });
    await open('#/app?id=d');
    expect(await drawn('.link')).toEqual(['start → a ', 'anywhere → quit on request']);
    await open('#/app?id=e');
    expect(await drawn('.anywhere')).toEqual([]);
    await page.getByText('All 37 transitions').click();
    await page.locator('svg .anywhere').waitFor();
    expect(await drawn('.link')).toHaveLength(38);
  });
});
