import { matchers } from 'stategate/testing';
import { buildCounter } from '../../samples/counter-graph/counter-graph';
import { rejection } from '../support/helpers';

expect.extend(matchers);

describe('the counter-graph sample', () => {
  it('counts to ten, one step at a time', () => {
    const counts = [...buildCounter().iterateSync()].map(({ state }) => state.get('counter'));
    expect(counts).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  });

  it('waits for a person, however often it is run', async () => {
    const app = buildCounter();
    expect(await app.run()).toMatchObject({ status: 'waiting', action: 'count' });
    expect(await app.run()).toMatchObject({ status: 'waiting', action: null });
    expect(app.next).toBe('approve');
    expect(app.state.getAll()).toEqual({ counter: 10, approvedBy: null });
  });

  it('keeps waiting after an invalid approval', async () => {
    const app = buildCounter();
    await app.run();
    const refused = await rejection(app.run({ input: { name: '' } }));
    expect(refused).toMatchObject({ code: 'invalid_input', path: ['name'] });
    expect(app.status).toBe('waiting');
  });

  it('finishes once it is approved', async () => {
    const app = buildCounter();
    await app.run();
    expect(await app.run({ input: { name: 'Ada' } })).toMatchObject({
      status: 'done',
      action: 'finish',
      result: 'Counted to 10, approved by Ada',
    });
    await expect(app).toHaveTakenPath([...Array<string>(10).fill('count'), 'approve', 'finish']);
  });
});
