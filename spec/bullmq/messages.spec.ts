import {
  action,
  after,
  anywhere,
  at,
  onCancel,
  onRequest,
  parallel,
  type Stategate,
  subgraph,
} from 'stategate';
import { describeWith } from '../support/environment';
import { graphOf, idle } from '../support/graphs';
import { deferred } from '../support/helpers';
import { intercept } from '../support/intercept';
import { noted } from '../support/world';
import { useCluster } from './cluster';
import { until } from './until';

const build = (actions, transitions: any[] = [], name = 'g'): any =>
  graphOf(actions, transitions, { log: [], dueAt: null }).toGraph(name);
const refundOnCancel = [anywhere, 'refund', onCancel()];
const setting = (key: string) =>
  action({ input: Number, writes: [key] }, (state: any, value) => state.update({ [key]: value }));

/** Waits for `first` and then for `second`. */
const Steps = build(
  { open: noted(), first: noted({ input: Number }), second: noted({ input: Number }), refund: noted() },
  [['open', 'first'], ['first', 'second'], refundOnCancel],
);

// The queue's backend makes no difference to any of this.
describeWith('STATEGATE_POSTGRES_URL', 'messages and cancels on workers', () =>
  describeWith('STATEGATE_REDIS_URL', 'with the queue in redis', () => {
    const test = useCluster('redis');

    const send = (gate: Stategate, graph: any, name: string, input?: unknown, id = 'a') =>
      gate.send(graph, id, { action: name, input, start: true } as any);
    const stateOf = async (graph: any, id = 'a') =>
      ((await test.cluster.gate().resume(graph, id)).state as any).getAll();

    /** Starts a worker, and counts its turns and sweeps. */
    async function watchedWorker(graph: any, options = {}, gate = test.cluster.gate()) {
      const counts = { turns: 0, sweeps: 0 };
      const [advance, due] = [gate.advance.bind(gate), gate.due.bind(gate)];
      gate.advance = (...args) => advance(...args).finally(() => counts.turns++);
      gate.due = (...args) => (counts.sweeps++, due(...args));
      await test.cluster.worker(graph, options, gate);
      return counts;
    }

    /** Waits until the store has nothing due and the queue no job, which never happens while anything spins. */
    async function comesToRest(graph: any): Promise<void> {
      const isIdle = async () => (await test.cluster.gate().due([graph]).next()).done;
      await until(async () => (await test.queue.size()) === 0 && (await isIdle()), 10_000);
    }

    describe.each([
      ['by a job, from a sender with a producer', () => test.cluster.client(), {}],
      ['by the sweep, from a sender without one', () => test.cluster.gate(), { sweepMs: 30 }],
    ])('%s', (_, sender, options) => {
      it('keeps a message that came early without further turns, and takes it when it can', async () => {
        const counts = await watchedWorker(Steps, options);
        const gate = sender();
        await send(gate, Steps, 'second', 2);
        await test.cluster.reaches('a', 'waiting');
        await comesToRest(Steps);
        const { turns, sweeps } = counts;
        if ('sweepMs' in options) await until(() => counts.sweeps > sweeps + 3);
        expect(counts.turns).toBe(turns);

        await send(gate, Steps, 'first', 1);
        await test.cluster.reaches('a', 'done');
        expect((await stateOf(Steps)).log).toEqual(['open', 'first 1', 'second 2']);
      });

      it("takes a waiting message once a caller's own step has made its action available", async () => {
        await test.cluster.worker(Steps, options);
        const gate = sender();
        await send(gate, Steps, 'second', 2);
        await test.cluster.reaches('a', 'waiting');
        await comesToRest(Steps);
        await (await gate.resume(Steps, 'a')).step({ input: 1, leaseWaitMs: 5000 } as any);
        await test.cluster.reaches('a', 'done');
      });

      it('runs the branches of a parallel, and hands each its message', async () => {
        const Grant = build(
          {
            grant: parallel({ a: setting('a'), b: setting('b'), note: noted() }),
            pay: noted({ input: Number }),
          },
          [['grant', 'pay']],
        );
        await Promise.all([test.cluster.worker(Grant, options), test.cluster.worker(Grant, options)]);
        const gate = sender();
        await Promise.all(['pay', 'grant/b', 'grant/a'].map((name, n) => send(gate, Grant, name, n)));
        await test.cluster.reaches('a', 'done');
        expect(await stateOf(Grant)).toMatchObject({ a: 2, b: 1, log: ['note', 'pay 0'] });
        await comesToRest(Grant);
      });

      it('cancels a family, the grandchildren first', async () => {
        const order: string[] = [];
        const level = (name: string, inner: unknown) =>
          build(
            { idle, inner, refund: action({}, (state) => (order.push(name), state)) },
            [['idle', 'inner'], refundOnCancel],
            name,
          );
        const leaf = subgraph(level('leaf', setting('n')));
        const Top = level('top', subgraph(level('middle', parallel({ left: leaf, right: leaf }))));
        await Promise.all([test.cluster.worker(Top, options), test.cluster.worker(Top, options)]);
        await test.cluster.gate().start(Top, { id: 'a', run: { leaseWaitMs: 5000 } });
        await comesToRest(Top);
        expect(await sender().cancel('a')).toBe(true);
        await test.cluster.reaches('a', 'done');
        await comesToRest(Top);
        expect(order).toEqual(['leaf', 'leaf', 'middle', 'top']);
        expect((await sender().list()).items.map(({ conclusion }) => conclusion)).toEqual(
          Array(6).fill('cancelled'),
        );
      });
    });

    it('delivers what a step sends, and fires an `at` that a message has moved', async () => {
      const tell = action(
        { input: Number },
        (state, input, context) => (context.send('a', { action: 'plan', input }), state),
      );
      const Plan = build({ idle, plan: setting('dueAt'), tell, expire: noted() }, [
        [['idle', 'plan'], 'plan', onRequest()],
        ['idle', 'tell', onRequest()],
        [anywhere, 'expire', at((state: any) => state.get('dueAt'))],
      ]);
      await test.cluster.worker(Plan);
      const gate = test.cluster.client();
      await send(gate, Plan, 'plan', Date.now() + 86_400_000);
      const dueAt = Date.now() + 300;
      await send(gate, Plan, 'tell', dueAt, 'b');
      await test.cluster.reaches('a', 'done');
      const { action: last, time } = (await gate.history('a')).items.at(-1)!;
      expect([last, time >= dueAt]).toEqual(['expire', true]);
    });

    it("with 'any', lets a message win and cancels the branch that waits for its timer", async () => {
      const timeout = subgraph(build({ idle, over: idle }, [['idle', 'over', after(86_400_000)]], 'timeout'));
      const Race = build({ race: parallel({ timeout, a: setting('a') }, { until: 'any' }) });
      await test.cluster.worker(Race);
      const gate = test.cluster.client();
      await send(gate, Race, 'race/a', 1);
      await test.cluster.reaches('a', 'done');
      await comesToRest(Race);
      expect((await gate.list({ parent: 'a' })).items.map(({ conclusion }) => conclusion).sort()).toEqual([
        'cancelled',
        'completed',
      ]);
    });

    it('fires the signal of a running step when a gate with no producer cancels', async () => {
      const began = deferred();
      const slow = action({ writes: ['log'] }, async (state: any, _, { signal }) => {
        began.resolve();
        await new Promise((resolve) => signal.addEventListener('abort', resolve));
        return state.append({ log: 'stopped' });
      });
      const Slow = build({ slow, next: noted(), refund: noted() }, [['slow', 'next'], refundOnCancel]);
      await test.cluster.worker(Slow, {}, gateWithShortLeases());
      await test.cluster.client().start(Slow, { id: 'a' });
      await began.promise;
      expect(await test.cluster.gate().cancel('a')).toBe(true);
      await test.cluster.reaches('a', 'done');
      expect((await stateOf(Slow)).log).toEqual(['stopped', 'refund']);
      expect(test.cluster.logger.errors).toEqual([]);
    });

    it('keeps few of the jobs of many messages for a busy application, and takes every message', async () => {
      const [began, over] = [deferred(), deferred()];
      const slow = action({}, async (state) => (began.resolve(), await over.promise, state));
      const Busy = build({ slow, note: noted({ input: Number }) }, [[['slow', 'note'], 'note', onRequest()]]);
      const counts = await watchedWorker(Busy);
      const gate = test.cluster.client();
      await gate.start(Busy, { id: 'a' });
      await began.promise;
      try {
        for (let n = 0; n < 40; n++) await send(gate, Busy, 'note', n);
        await until(async () => counts.turns >= 40 && (await test.queue.size()) <= 4, 10_000);
      } finally {
        over.resolve();
      }
      await until(async () => (await stateOf(Busy)).log.length === 40);
      await comesToRest(Busy);
    });

    /** A runner looks for a cancel four times in each lease. This one believes that its leases are short. */
    function gateWithShortLeases(): Stategate {
      const acquire = async (real) => ({ ...(await real()), leaseMs: 2000 });
      return test.cluster.gate({ store: intercept(test.cluster.store, { acquire, createHeld: undefined }) });
    }
  }),
);
