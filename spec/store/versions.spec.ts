import { IsInt, Max } from 'class-validator';
import { action, LoadError, StateClass, StateError, Stategate } from 'stategate';
import { z } from 'zod';
import { add, count, graphOf } from '../support/graphs';
import { failure } from '../support/helpers';
import { describeDurableStores, describeEachStore } from '../support/stores';

const loop = (settings = {}, state: object = { n: 0 }) =>
  graphOf({ count }, [['count', 'count']], state).toGraph('g', settings);

describeEachStore('graph versions', (open) => {
  const gate = () => new Stategate({ store: open() });
  const migrations = {
    2: (state) => state.update({ n: state.get('n') * 10 }),
    3: (state) => ({ ...state.getAll(), unit: 'm' }),
  };
  const V3 = loop({ version: 3, migrations });

  it('migrate on load, and store it once, with the first write', async () => {
    await (await gate().start(loop(), { id: 'a' })).run({ maxSteps: 2 });
    const [first, second] = [await gate().resume(V3, 'a'), await gate().resume(V3, 'a')];
    expect([first.state.getAll(), first.canUndo, (await gate().find('a'))!.sequence]).toEqual([
      { n: 20, unit: 'm' },
      false,
      2,
    ]);
    await first.step();
    await second.step();
    const again = await gate().resume(V3, 'a');
    expect([await again.undo(9), again.state.get('n')]).toEqual([2, 20]);
    expect(
      (await gate().history('a', { limit: 4 })).items.map(({ kind, version }) => `${kind} ${version}`),
    ).toEqual(['step 1', 'step 1', 'migration 3', 'step 3']);
    expect((await gate().stateAt('a', 1)).getAll()).toEqual({ n: 1 });
    expect((await gate().fork(V3, 'a', { at: 1 })).state.get('n')).toBe(10);
  });

  it('keep the idempotency key of a step that has yet to succeed', async () => {
    const keys: string[] = [];
    const pay = graphOf({
      pay: action({}, (_, __, context) => Promise.reject(keys.push(context.idempotencyKey))),
    });
    await failure((await gate().start(pay.toGraph('g'), { id: 'a' })).run());
    await failure((await gate().resume(pay.toGraph('g', { version: 3, migrations }), 'a')).run());
    expect(keys).toEqual([keys[0], keys[0]]);
  });

  it('let old and new programs overlap without migrating twice or writing backwards', async () => {
    const old = await gate().start(loop(), { id: 'a' });
    const current = await gate().resume(V3, 'a');
    await old.step();
    expect((await current.step()).state.get('n')).toBe(11);
    expect((await failure(old.step())).message).toMatch(/"version" is 3.*only up to 1/);
    expect((await current.step()).state.get('n')).toBe(12);
  });

  it.each([
    [{ version: 2 }, /no migration to 2/],
    [{ version: 2, migrations: { 2: (state) => state.get('a').b } }, /migration to version 2 failed/],
    [{ version: 2, migrations: { 2: async (state) => state } }, /must be synchronous/],
    [
      { version: 2, migrations: { 2: () => ({ n: 'x' }) }, schema: z.object({ n: z.number() }) },
      /migrated state breaks the schema/,
    ],
  ])('refuse to load with bad migration %#', async (settings, message) => {
    await gate().start(loop(), { id: 'a' });
    const error = await failure(gate().resume(loop(settings), 'a'));
    expect(error).toBeInstanceOf(LoadError);
    expect(error.message).toMatch(message);
  });

  it('name an action that is gone, and follow one that was renamed', async () => {
    await (await gate().start(loop(), { id: 'a' })).run({ maxSteps: 2 });
    const renamed = graphOf({ tally: count }, [['tally', 'tally']]);
    expect((await failure(gate().resume(renamed.toGraph('g'), 'a'))).message).toMatch(
      /"a": its "position" names the action "count"/,
    );
    const app = await gate().resume(renamed.toGraph('g', { renamed: { count: 'tally' } }), 'a');
    expect([app.next, await app.undo(), app.next]).toEqual(['tally', 1, 'tally']);
  });

  class Small {
    @IsInt() @Max(5) n!: number;
  }

  it.each([Small, z.object({ n: z.number().max(5) })])(
    'check schema %# before each commit',
    async (schema) => {
      const G = graphOf({ add }, [['add', 'add']]).toGraph('g', { schema });
      const only = gate();
      expect(await failure(only.start(G, { id: 'a', state: { n: 6 } }))).toBeInstanceOf(StateError);
      const app = await only.start(G, { id: 'a' });
      await app.step({ input: 5 });
      expect((await failure(app.step({ input: 1 }))).message).toMatch(
        /after action "add" breaks the schema.*: n\b/,
      );
      expect((await only.resume(G, 'a')).state.get('n')).toBe(5);
    },
  );
});

@StateClass('versions.Coin')
class Coin {}

describeDurableStores('damaged records', (open) => {
  const G = loop({}, { n: 0, purse: [new Coin()] });

  it.each([
    [
      'UPDATE stategate_entries SET body = substr(body, 1, 40) WHERE sequence = 2',
      /body of entry 2 is cut short/,
    ],
    ['UPDATE stategate_snapshots SET body = substr(body, 1, 40)', /body of the snapshot at entry 0/],
    [
      "UPDATE stategate_snapshots SET body = replace(body, 'versions.Coin', 'Gone')",
      /purse\[0\] holds the class "Gone", which is not registered/,
    ],
    [
      `UPDATE stategate_entries SET body = replace(body, '"changes"', '"chances"')`,
      /field "changes" of entry 1/,
    ],
    [
      `UPDATE stategate_entries SET body = replace(body, '"key":"n"', '"key":"m"')`,
      /field "changes" of entry 1/,
    ],
    [
      `UPDATE stategate_entries SET body = replace(body, '"format":2', '"format":3')`,
      /format 3.*Upgrade Stategate/,
    ],
    ['DELETE FROM stategate_entries WHERE sequence = 2', /entries of its journal are missing/],
    ['DELETE FROM stategate_entries WHERE sequence = 3', /entries of its journal are missing/],
    ['DELETE FROM stategate_snapshots', /snapshot is missing/],
  ])('give a load error, never a default state, after %s', async (damage, message) => {
    const gate = new Stategate({ store: open() });
    await (await gate.start(G, { id: 'order-1' })).run({ maxSteps: 3 });
    await open.sql(damage);
    const error = await failure(gate.resume(G, 'order-1'));
    expect(error).toBeInstanceOf(LoadError);
    expect(error.message).toMatch(/"order-1"/);
    expect(error.message).toMatch(message);
  });
});

it('refuses a migration that leads nowhere', () => {
  expect(() => new Stategate().describe(loop({ migrations: { 2: (state) => state } }))).toThrow(
    /from 2 up to `version`/,
  );
});
