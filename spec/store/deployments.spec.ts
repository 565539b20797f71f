import { action, after, onRequest, Stategate, when } from 'stategate';
import { settle, payment } from '../support/families';
import { add, count, graphOf, idle } from '../support/graphs';
import { failure, recordingLogger } from '../support/helpers';
import { describeEachStore } from '../support/stores';

describeEachStore('a new version of a graph', (open) => {
  const gate = () => new Stategate({ store: open(), logger: { warn() {}, error() {} } });
  const statuses = async (G) => [(await gate().find('a'))!.status, (await gate().resume(G, 'a')).status];

  describe.each([
    ['with a migration', { version: 2, migrations: { 2: (state) => state } }],
    ['without one', {}],
  ])('%s', (_, settings) => {
    it.each([undefined, onRequest(), after(0)])('does not reopen what is done (%#)', async (trigger) => {
      await (await gate().start(graphOf({ count }).toGraph('g'), { id: 'a' })).run();
      await gate().prune('a', { keep: 0 });
      const { pay, keys } = payment();
      const V2 = graphOf({ count, pay }, [['count', 'pay', trigger]]).toGraph('g', settings);
      const app: any = await gate().resume(V2, 'a');
      expect((await failure(app.run({ action: 'pay' }))).code).toBe('action_not_available');
      await app.run();
      await settle(gate(), V2);
      expect([await statuses(V2), app.available(), keys]).toEqual([['done', 'done'], [], []]);
    });

    it('changes the status of the rest in the store and in memory together', async () => {
      await (await gate().start(graphOf({ count, add }, [['count', 'add']]).toGraph('g'), { id: 'a' })).run();
      const V2 = graphOf({ count, add, idle }, [
        ['count', 'idle'],
        ['idle', 'add'],
      ]).toGraph('g', settings);
      expect(await statuses(V2)).toEqual(['waiting', 'waiting']);
      await (await gate().resume(V2, 'a')).run({ maxSteps: 0 });
      expect(await statuses(V2)).toEqual(['ready', 'ready']);
    });
  });

  it('warns when it leaves an application stuck', async () => {
    const withExit = (condition) => graphOf({ count, idle }, [['count', 'idle', condition]]).toGraph('g');
    await (await gate().start(withExit(when({ n: 1 })), { id: 'a' })).step();
    const logger = recordingLogger();
    await settle(new Stategate({ store: open(), logger }), withExit(when({ n: 2 })));
    expect([(await gate().find('a'))!.status, logger.warnings]).toEqual([
      'stuck',
      [expect.stringContaining('"a" is stuck')],
    ]);
  });

  it('lets undo reopen what is done, and redo end it again', async () => {
    await (await gate().start(graphOf({ count }).toGraph('g'), { id: 'a' })).run();
    const app = await gate().resume(graphOf({ count, idle }, [['count', 'idle']]).toGraph('g'), 'a');
    expect([await app.undo(), app.status, await app.redo(), app.status]).toEqual([1, 'ready', 1, 'done']);
  });

  it('loads what is done without its last action', async () => {
    await (await gate().start(graphOf({ count }).toGraph('g'), { id: 'a' })).run();
    expect(await statuses(graphOf({ idle }).toGraph('g'))).toEqual(['done', 'done']);
  });

  it("keeps a step's key through two renames, whichever program tries it", async () => {
    const keys: string[] = [];
    const fails = action({}, (_, __, context) => Promise.reject(keys.push(context.idempotencyKey)));
    const versions = [
      graphOf({ a: fails }).toGraph('g'),
      graphOf({ b: fails }).toGraph('g', { renamed: { a: 'b' } }),
      graphOf({ c: fails }).toGraph('g', { renamed: { a: 'c', b: 'c' } }),
    ];
    await gate().start(versions[0]!, { id: 'a' });
    for (const at of [0, 1, 2, 0]) await failure((await gate().resume(versions[at]!, 'a')).run());
    expect(keys).toEqual(Array(4).fill(keys[0]));
  });
});
