import { inject } from 'inversify';
import { Action, Stategate } from 'stategate';
import { heapGrowth } from '../support/heap';

it('levels off over 50,000 calls with request-scoped services', async () => {
  @Action()
  class Size {
    constructor(@inject('request') readonly request) {}
    run() {
      return this.request.length;
    }
  }
  const timeline = new Stategate({ scoped: ['request'] }).timeline({ state: {} });
  let total = 0;
  const growth = await heapGrowth(async () => {
    for (let call = 0; call < 25_000; call++)
      total += (await timeline.apply(Size, undefined, { scope: { request: Array(100).fill(call) } })).result;
  });
  expect(total).toBe(5_000_000);
  expect(growth).toBeLessThan(2);
});
