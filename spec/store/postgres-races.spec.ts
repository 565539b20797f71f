// Each race is forced: one side's write stays uncommitted on a connection of its own while the other side runs.
import { Pool } from 'pg';
import { action, onRequest, Stategate } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { until } from '../bullmq/until';
import { describeWith } from '../support/environment';
import { settle, within } from '../support/families';
import { graphOf } from '../support/graphs';
import { failure, recordingLogger } from '../support/helpers';
import { useCleanup, useDurableStore } from '../support/stores';
import { noted } from '../support/world';

const relay = action(
  { input: String },
  (state, to, { send }) => (send(to, { action: 'note', input: 0 }), state),
);
const Desk: any = graphOf(
  { open: noted(), note: noted({ input: Number }), relay, close: noted() },
  (['note', 'relay', 'close'] as const).map((to) => [['open', 'note', 'relay'], to, onRequest()]),
  { log: [] },
).toGraph('desk');

describeWith('STATEGATE_POSTGRES_URL', 'messages and cancels that race on PostgreSQL', () => {
  const open = useDurableStore('postgres');
  const atEnd = useCleanup();
  let gate: Stategate;
  beforeEach(async () => {
    gate = new Stategate({ store: open(), logger: recordingLogger() });
    await gate.start(Desk, { id: 'a', run: {} });
  });

  /** A gate whose writes are not committed from `begin` until `commit`. */
  function slowGate(beginsAt?: 'append') {
    const { url, schema } = open.address() as { url: string; schema: string };
    const pool = new Pool({ connectionString: url, max: 1 });
    atEnd(() => pool.end());
    const store = new PostgresStore(pool, { schema });
    let pid: number;
    const begin = async () => {
      pid = (await pool.query('SELECT pg_backend_pid() AS pid')).rows[0].pid;
      await pool.query('BEGIN');
    };
    if (beginsAt === 'append') {
      const append = store.append.bind(store);
      store.append = (...args) => begin().then(() => append(...args));
    }
    const blocked = () =>
      open.sql(`SELECT 1 FROM pg_stat_activity WHERE ${pid} = ANY (pg_blocking_pids(pid))`);
    const commit = () => pool.query('COMMIT');
    return {
      gate: new Stategate({ store, logger: recordingLogger() }),
      begin,
      commit,
      /** Commits once `other` waits for this transaction, and gives what `other` then gives. */
      async commitAheadOf<T>(other: Promise<T>): Promise<T> {
        await until(async () => (await blocked()).length > 0, 5000).finally(commit);
        return other;
      },
    };
  }

  const run = async (by: Stategate, name: string, input?: unknown, id = 'a') =>
    (await by.resume(Desk, id)).run({ action: name, input } as any);
  const note = (by: Stategate, input: number, more = {}) =>
    by.send(Desk, 'a', { action: 'note', input, ...more } as any);
  const logOf = async (id = 'a') => ((await gate.resume(Desk, id)).state as any).get('log');

  it('refuses a cancel that comes while the last commit is on its way', async () => {
    const slow = slowGate('append');
    await run(slow.gate, 'close');
    expect(await slow.commitAheadOf(gate.cancel('a'))).toBe(false);
    expect(await gate.find('a')).toMatchObject({ conclusion: 'completed' });
    expect(await gate.due([Desk]).next()).toMatchObject({ done: true });
  });

  it('cancels when the last commit comes while the cancel is on its way', async () => {
    const slow = slowGate();
    await slow.begin();
    expect(await slow.gate.cancel('a')).toBe(true);
    await slow.commitAheadOf(run(gate, 'close'));
    await settle(gate, Desk);
    expect(await gate.find('a')).toMatchObject({ conclusion: 'cancelled' });
    expect(await logOf()).toEqual(['open', 'close']);
  });

  it.each([{}, { options: '-c default_transaction_isolation=serializable' }])(
    'cancels exactly those for which a cancel gave true, in free races with %j',
    async (settings) => {
      const { url, schema } = open.address() as { url: string; schema: string };
      const pool = new Pool({ connectionString: url, ...settings });
      atEnd(() => pool.end());
      const store = new PostgresStore(pool, { schema });
      const [runner, canceller] = [new Stategate({ store }), new Stategate({ store })];
      for (let round = 0; round < 15; round++) {
        const app: any = await runner.start(Desk, { id: `r${round}`, run: {} });
        const [, isCancelled] = await Promise.all([
          app.run({ action: 'close' }).catch(() => undefined),
          canceller.cancel(app.id),
        ]);
        expect(await runner.advance(app.id)).toMatchObject({ status: 'done' });
        expect(await gate.find(app.id)).toMatchObject({
          conclusion: isCancelled ? 'cancelled' : 'completed',
        });
      }
    },
  );

  it('can cancel what undo has reopened', async () => {
    await run(gate, 'close');
    expect(await gate.cancel('a')).toBe(false);
    await (await gate.resume(Desk, 'a')).undo();
    expect(await gate.cancel('a')).toBe(true);
    await settle(gate, Desk);
    expect(await gate.find('a')).toMatchObject({ conclusion: 'cancelled' });
  });

  it.each(['send', 'commit'])(
    'sets aside a message that crosses the last commit, if the %s is the slower',
    async (slower) => {
      const slow = slowGate(slower === 'commit' ? 'append' : undefined);
      if (slower === 'send') await slow.begin();
      else await run(slow.gate, 'close');
      expect(await note(slower === 'send' ? slow.gate : gate, 1)).toEqual({ status: 'queued' });
      if (slower === 'send') await run(gate, 'close');
      await slow.commit();
      await settle(gate, Desk);
      expect((await gate.messages('a')).items).toMatchObject([{ input: 1, status: 'set_aside' }]);
      expect(await gate.find('a')).toMatchObject({ conclusion: 'completed' });
    },
  );

  it('lets two steps send to each other without either waiting', async () => {
    await gate.start(Desk, { id: 'b', run: {} });
    const [first, second] = [slowGate('append'), slowGate('append')];
    await run(first.gate, 'relay', 'b', 'a');
    await run(second.gate, 'relay', 'a', 'b');
    await Promise.all([first.commit(), second.commit()]);
    await settle(gate, Desk);
    for (const id of ['a', 'b']) expect(await logOf(id)).toEqual(['open', 'note 0']);
  });

  it('delivers what a step sends to its own application', async () => {
    await run(gate, 'relay', 'a');
    await settle(gate, Desk);
    expect(await logOf()).toEqual(['open', 'note 0']);
  });

  it('takes a message that commits after a later one has been examined, and another taken', async () => {
    const slow = slowGate();
    await slow.begin();
    await note(slow.gate, 1);
    await gate.send(Desk, 'a', { action: 'open' } as any);
    await note(gate, 2);
    await settle(gate, Desk);
    await slow.commit();
    await settle(gate, Desk);
    expect(await logOf()).toEqual(['open', 'note 2', 'note 1']);
  });

  it('stores one of two messages with one key, whether a caller or a step sends the second', async () => {
    const slow = slowGate();
    await slow.begin();
    await note(slow.gate, 1, { idempotencyKey: 'k' });
    expect(await slow.commitAheadOf(note(gate, 2, { idempotencyKey: 'k' }))).toEqual({ status: 'duplicate' });
    const keyed = action(
      {},
      (state, _, { send }) => (send('a', { action: 'note', input: 4, idempotencyKey: 'l' }), state),
    );
    await slow.begin();
    await note(slow.gate, 3, { idempotencyKey: 'l' });
    await slow.commitAheadOf(gate.start(graphOf({ keyed }).toGraph('keyed'), { run: {} }));
    await settle(gate, Desk);
    expect(await logOf()).toEqual(['open', 'note 1', 'note 3']);
  });

  it('deletes a family with its messages, also one that is on its way', async () => {
    const Office = graphOf({ desk: within(Desk) }, [], { results: [] }).toGraph('office');
    await gate.start(Office, { id: 'office', run: {} });
    const [child] = (await gate.list({ parent: 'office' })).items;
    await gate.send(Office, 'office', { action: 'desk/note', input: 1 } as any);
    const slow = slowGate();
    await slow.begin();
    await slow.gate.send(Desk, child!.id, { action: 'note', input: 2 } as any);
    expect(await slow.commitAheadOf(gate.delete('office'))).toBe(true);
    expect(await open.sql('SELECT 1 FROM stategate_messages')).toEqual([]);
  });

  it('tells a sender that comes during a delete that the application is gone', async () => {
    const slow = slowGate();
    await slow.begin();
    await slow.gate.delete('a');
    expect(await slow.commitAheadOf(failure(() => note(gate, 1)))).toMatchObject({
      code: 'application_not_found',
    });
  });
});
