import { Stategate } from 'stategate';
import { fanOut, within } from '../support/families';
import { countTo, graphOf } from '../support/graphs';

describe('a child that loops', () => {
  const Outer = graphOf({ child: within(countTo(2500).toGraph('long')) }).toGraph('outer');

  it.each([Outer, graphOf({ all: fanOut(Outer, 2) }).toGraph('nested')])(
    'gives way under maxSteps (%#)',
    async (G) => {
      const app = await new Stategate().start(G);
      const statuses: string[] = [];
      while (app.status !== 'done') statuses.push((await app.run({ maxSteps: 1 })).status);
      expect(statuses).toEqual(['ready', 'ready', 'done']);
    },
  );

  it('is one step otherwise, and ends under a scheduler', async () => {
    const gate = new Stategate();
    expect((await (await gate.start(Outer)).step()).status).toBe('done');
    await gate.start(Outer, { id: 'a' });
    expect([await gate.scheduler({ graphs: [Outer] }).tick(), (await gate.find('a'))!.status]).toEqual([
      3,
      'done',
    ]);
  });
});
