// The dumps are what users of format 1 have on disk. If this fails, change the library, never a dump.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stategate } from 'stategate';
import { failure } from '../support/helpers';
import { describeWith } from '../support/environment';
import { describeDurableStores, type OpenDurableStore, useDurableStore } from '../support/stores';
import { loadDump } from './load-dump';
import { DEADLINE_MS, DeliveryGraph, DEPOT, JAMMED, openSeats, WRITTEN_AT } from './format-long-running';
import { EVERY_VALUE, notesActions, openNotes, OrderGraph } from './format-subjects';

const DUMP = readFileSync(join(__dirname, 'format-1.sql'), 'utf8');
const acme = { tenant: 'acme' };

describeDurableStores('a store of format 1', (open) =>
  opensWhole(open, async () => {
    if (open.kind === 'sqlite') await open.sql(DUMP);
    else {
      // The dump's tables are SQLite's, so PostgreSQL makes its own and takes only the rows.
      await open().list({ limit: 1 });
      const rows = DUMP.split('\n').filter((line) => line.startsWith('INSERT'));
      await open.sql(`DELETE FROM stategate_format; ${rows.join('\n')}`);
    }
  }),
);

describeWith('STATEGATE_POSTGRES_URL', "a store of format 1, with PostgreSQL's own tables", () => {
  const open = useDurableStore('postgres');
  opensWhole(open, () => loadDump(open, 'format-1.postgres.sql'));
});

function opensWhole(open: OpenDurableStore, load: () => Promise<void>): void {
  let gate: Stategate;
  let now: number;

  beforeEach(async () => {
    await load();
    now = WRITTEN_AT;
    gate = new Stategate({ store: open(), clock: { now: () => now } });
  });

  it('lists its applications, with the description of their graph', async () => {
    const items = (await gate.list()).items.filter(({ tenant }) => tenant !== DEPOT.tenant);
    expect(items).toMatchObject([
      { tenant: '', id: 'notes', graph: null, sequence: 10 },
      { tenant: 'acme', id: 'A2', graph: 'order', sequence: 0, forkedFrom: { id: 'A1', sequence: 7 } },
      { tenant: 'acme', id: 'A1', graph: 'order', sequence: 8, status: 'waiting', action: 'pay' },
    ]);
    const description = await open().readDescription(items[2]!.descriptionHash!);
    expect(JSON.parse(description!)).toMatchObject({ name: 'order', version: 2, entrypoint: 'place' });
  });

  it("gives a graph's history, and its state at each step", async () => {
    expect((await gate.history('A1', acme)).items).toMatchObject([
      { kind: 'step', version: 1, action: 'place', input: 100, caller: { user: 'ada' } },
      { kind: 'migration', version: 2, changes: [{ op: 'add', key: 'currency', value: 'EUR' }] },
      { kind: 'step', result: { paid: 30 }, changes: [{ op: 'set', key: 'due', value: 70, previous: 100 }] },
      { kind: 'rejection', input: 500, rejection: { code: 'too_much', filter: 'WithinDue' } },
      { kind: 'failure', error: { name: 'Error', message: 'No courier', code: 'E_COURIER' } },
      { kind: 'answer' },
      { kind: 'step', input: 20 },
      { kind: 'undo', of: 7 },
    ]);
    const states = await Promise.all([0, 1, 7, 8].map((sequence) => gate.stateAt('A1', sequence, acme)));
    expect(states.map((state) => state.getAll())).toEqual([
      { due: 0 },
      { due: 100 },
      { due: 50, currency: 'EUR' },
      { due: 70, currency: 'EUR' },
    ]);
  });

  it('answers repeated calls, and stores nothing for them', async () => {
    const order = await gate.resume(OrderGraph, 'A1', acme);
    const pay = (input: number, idempotencyKey: string) =>
      order.step({ action: 'pay', input, idempotencyKey });
    expect((await pay(30, 'paid')).result).toEqual({ paid: 30 });
    await expect(pay(31, 'paid')).rejects.toMatchObject({ code: 'idempotency_mismatch' });
    await expect(pay(500, 'refused')).rejects.toMatchObject({ rejection: { code: 'too_much' } });
    expect(await order.run({ idempotencyKey: 'idle' })).toMatchObject({ status: 'waiting', action: null });
    const notes = await openNotes(gate);
    await notes.apply(notesActions.signIn, { password: 'secret' }, { idempotencyKey: 'signed' });
    expect([order.sequence, notes.sequence]).toEqual([8, 10]);
  });

  it('lets a graph redo, step, and undo back to its migration', async () => {
    const order = await gate.resume(OrderGraph, 'A1', acme);
    await order.redo();
    expect((await order.step({ action: 'pay', input: 1 })).state.get('due')).toBe(49);
    expect(await order.undo(10)).toBe(3);
    expect((await gate.resume(OrderGraph, 'A1', acme)).state.getAll()).toEqual({ due: 100, currency: 'EUR' });
    expect((await gate.resume(OrderGraph, 'A2', acme)).state.get('due')).toBe(50);
  });

  it('has a bound field, and a redacted one', async () => {
    const [entry] = (await gate.history('notes', { from: 2 })).items;
    expect(entry).toMatchObject({ bound: { user: 'ada' }, input: { password: '[redacted]' } });
  });

  it('gives back a value of every tag', async () => {
    const kept = (await openNotes(gate)).state.get('kept') as typeof EVERY_VALUE;
    expect({ ...kept, map: new Map(kept.map), set: new Set(kept.set) }).toStrictEqual(EVERY_VALUE);
    expect(Object.getPrototypeOf(kept.bare)).toBeNull();
  });

  it('lets a timeline step, and undo a compensation, joined steps and a chain', async () => {
    const notes = await openNotes(gate);
    const summary = ({ state } = notes) => [
      state.get('text'),
      state.get('count'),
      [...state.get('tags')].join(' '),
    ];
    expect([notes.state.has('draft'), notes.state.get('seat')]).toEqual([false, 10]);
    await notes.apply(notesActions.type, '!');
    expect(summary()).toEqual(['Hello!', 3, 'b,20 c,3']);
    expect(await notes.undo(10)).toBe(4);
    expect(summary(await openNotes(gate))).toEqual(['', 0, 'a,1 b,2']);
  });

  describe('with long-running work', () => {
    const resume = (id: string) => gate.resume(DeliveryGraph, id, DEPOT);
    const history = async (id: string) => (await gate.history(id, DEPOT)).items;
    const tick = () => gate.scheduler({ graphs: [DeliveryGraph] }).tick();

    it('has the tries of a retried step', async () => {
      expect(await history('timer')).toMatchObject([
        { action: 'pack', attempts: 2, retried: [{ name: 'Error', message: 'Out of tape' }] },
      ]);
    });

    it('fires a pending timer when it is due', async () => {
      now += DEADLINE_MS - 1;
      await tick();
      expect(await gate.find('timer', DEPOT)).toMatchObject({ status: 'waiting', wakeAt: now + 1 });
      now += 1;
      await tick();
      expect(await gate.find('timer', DEPOT)).toMatchObject({ status: 'done', action: 'expire' });
    });

    it.each(['halted', 'failed'])('keeps a %s application paused until it is called', async (id) => {
      gate.describe(DeliveryGraph);
      expect((await gate.advance(id, DEPOT)).status).toBe(id);
      expect((await (await resume(id)).step({ caller: 'clerk' })).action).toBe('book');
    });

    it('retries a failed step with the idempotency key that it had', async () => {
      const { error } = (await history('failed')).at(-1)!;
      expect((await (await resume('failed')).step({ caller: 'clerk' })).result).toBe(error!.message);
    });

    it('retries a compensated chain with a new idempotency key for the compensated command alone', async () => {
      const { error } = (await history('seats')).at(-1)!;
      const { cause } = await failure((await openSeats(gate)).applyChain(JAMMED));
      const [before, now] = [error!.message, cause.message].map((keys) => keys.match(/[0-9a-f]{32}/g));
      expect([now.length, now[0] === before[0], now[1] === before[1]]).toEqual([2, false, true]);
    });

    it("gives a detour's target the error", async () => {
      const { action, result } = await (await resume('detour')).run({ input: 'Sorry' });
      expect(action).toBe('explain');
      expect(result).toMatchObject({ name: 'CourierFull', message: 'No room', code: 'E_FULL' });
    });

    it('passes input to the child that a parent waits in', async () => {
      expect((await history('inside')).at(-1)).toMatchObject({ kind: 'wait', action: 'handOver' });
      const delivery = await resume('inside');
      expect(delivery.available()).toEqual(['handOver', 'handOver/sign']);
      const { status, state } = await delivery.run({ action: 'handOver/sign', input: 'Ada' });
      expect([status, state.get('signedBy')]).toEqual(['done', 'Ada']);
      expect((await gate.list({ parent: 'inside', ...DEPOT })).items).toMatchObject([{ status: 'done' }]);
    });

    it('wakes the parent of a child that finished unreported', async () => {
      await tick();
      const { status, state } = await resume('unreported');
      expect([status, state.get('signedBy')]).toEqual(['done', 'Grace']);
      expect(await tick()).toBe(0);
    });
  });
}
