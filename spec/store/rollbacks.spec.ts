import { action, Chain, command, CompensationError, Stategate } from 'stategate';
import { settle } from '../support/families';
import { graphOf } from '../support/graphs';
import { deferred, failure, pause, recordingLogger } from '../support/helpers';
import { intercept } from '../support/intercept';
import { describeEachStore } from '../support/stores';

/** A hotel that knows a repeat by its key, and an action that books a room there. */
function hotel() {
  const seen = new Set<string>();
  const rooms: string[] = [];
  const once = (key: string, work: () => unknown) => seen.has(key) || (seen.add(key), work());
  const desk = { rooms, cancellations: 0, beforeCancel: (_room: string, _state: any): unknown => undefined };
  const book: any = action(
    {
      name: 'book',
      input: String,
      writes: ['rooms'],
      async compensate(room: string, state, { idempotencyKey }) {
        await desk.beforeCancel(room, state);
        once(idempotencyKey, () => (desk.cancellations++, rooms.splice(rooms.indexOf(room), 1)));
      },
    },
    (state, room, { idempotencyKey }) => {
      once(idempotencyKey, () => rooms.push(room));
      return { result: room, state: state.append({ rooms: room }) };
    },
  );
  return { desk, book };
}

describeEachStore('a rollback', (open) => {
  let logger: ReturnType<typeof recordingLogger>;
  let desk: ReturnType<typeof hotel>['desk'];
  let book: any;
  let pack: () => unknown;
  const packing = action({ name: 'pack' }, async (state) => (await pack(), state));
  const trip = (store = open(), settings = {}): Promise<any> =>
    new Stategate({ store, logger }).openTimeline('t', {
      state: { rooms: [] },
      actions: [book, packing],
      ...settings,
    });
  const chain = () => new Chain([command(book, 'A'), command(book, 'B'), command(packing)]);
  const stored = async () => (await trip()).state.get('rooms');
  const jam = () => Promise.reject(new Error('jammed'));

  /** A store whose runner, for all the store can tell, dies as `room` is being cancelled. */
  function dyingAt(room: string) {
    let isDead = false;
    desk.beforeCancel = (cancelled) => void (isDead ||= cancelled === room);
    const refuse = (real) => (isDead ? Promise.reject(new Error('down')) : real());
    return intercept(open(), { append: refuse, renew: refuse });
  }

  beforeEach(() => {
    ({ desk, book } = hotel());
    logger = recordingLogger();
    pack = () => undefined;
  });

  it.each(['B', 'A'])(
    'of a chain that is cut off at %s is finished by the next call, whose effects are new',
    async (room) => {
      pack = jam;
      await failure((await trip(dyingAt(room))).applyChain(chain()));
      await new Stategate({ store: open() }).prune('t', { keep: 0 });
      pack = () => undefined;
      await (await trip()).applyChain(chain());
      expect([desk.rooms, await stored(), desk.cancellations]).toEqual([['A', 'B'], ['A', 'B'], 2]);
    },
  );

  it('does not start unless it is stored', async () => {
    pack = jam;
    const error = await failure((await trip(intercept(open(), { append: jam }))).applyChain(chain()));
    expect(error).toBeInstanceOf(CompensationError);
    expect([error.uncompensated.map(({ index }) => index), desk.rooms]).toEqual([
      [1, 0],
      ['A', 'B'],
    ]);
    pack = () => undefined;
    await (await trip()).applyChain(chain());
    expect([desk.rooms, await stored()]).toEqual([
      ['A', 'B'],
      ['A', 'B'],
    ]);
  });

  it.each([
    ['leaves alone what the next runner committed', true, ['A', 'B']],
    ['takes the lease again if nobody else has written', false, []],
  ])('after a lost lease %s', async (_, isTakenOver, rooms) => {
    let lease;
    const store = intercept(open(), { acquire: (real, asked) => ((lease = asked), real()) });
    pack = async () => {
      pack = () => undefined;
      await open().release(lease);
      if (isTakenOver) await (await trip()).applyChain(chain());
    };
    await failure((await trip(store)).applyChain(chain()));
    expect([desk.rooms, await stored()]).toEqual([rooms, rooms]);
  });

  it('shuts out the append that it follows, however late that arrives', async () => {
    let late: (() => Promise<unknown>) | undefined;
    const store = intercept(open(), { append: (real) => (late ? real() : ((late = real), jam())) });
    const arrivals: unknown[] = [];
    desk.beforeCancel = async () => arrivals.push((await failure(late!())).code);
    await failure((await trip(store)).applyChain(chain()));
    expect([arrivals, desk.rooms, await stored()]).toEqual([['lease_lost', 'lease_lost'], [], []]);
  });

  it.each([
    ['another step', (timeline) => timeline.apply(packing)],
    ['the same undo again', (timeline) => timeline.undo()],
    ['a repeat of its key', (timeline) => timeline.undo(1, { idempotencyKey: 'k' })],
  ])('of an undo that is cut off is finished once by %s', async (_, next) => {
    await (await trip()).apply(book, 'Z');
    await (await trip()).applyChain(chain());
    await failure((await trip(dyingAt('B'))).undo(1, { idempotencyKey: 'k' }));
    await next(await trip());
    expect(await (await trip()).undo(1, { idempotencyKey: 'k' })).toBe(1);
    expect([desk.rooms, await stored(), desk.cancellations]).toEqual([['Z'], ['Z'], 2]);
  });

  it('ends before a migration, with a state of the new shape', async () => {
    await (await trip()).applyChain(chain());
    await failure((await trip(dyingAt('B'))).undo());
    const shapes: unknown[] = [];
    desk.beforeCancel = (_, state) => shapes.push(state.get('count'));
    const V2 = { version: 2, migrations: { 2: (old) => old.update({ count: old.get('rooms').length }) } };
    await (await trip(open(), V2)).apply(packing);
    const timeline = await trip(open(), V2);
    expect([shapes, desk.rooms, timeline.state.getAll()]).toEqual([[2, 1], [], { rooms: [], count: 0 }]);
    expect((await timeline.history({ from: 3 })).items.map(({ kind }) => kind)).toEqual([
      'undo',
      'migration',
      'step',
    ]);
  });

  it('of an undo that failed keeps its keys, whatever happens before the next try', async () => {
    await (await trip()).applyChain(chain());
    desk.beforeCancel = (room) => room === 'A' && jam();
    await failure((await trip()).undo());
    desk.beforeCancel = () => undefined;
    pack = jam;
    await failure((await trip()).applyChain(chain()));
    await (await trip()).apply(book, 'C');
    expect([await (await trip()).undo(2), desk.rooms, desk.cancellations]).toEqual([2, [], 5]);
  });

  it("of a graph's aborted undo is finished by a scheduler", async () => {
    const G = graphOf({ book }, [], { rooms: [] }).toGraph('g');
    const gate = new Stategate({ store: open(), logger });
    const app: any = await gate.start(G, { id: 'g' });
    await app.run({ input: 'A' });
    const abort = new AbortController();
    desk.beforeCancel = () => (abort.signal.aborted ? undefined : (abort.abort(), deferred().promise));
    expect((await failure(app.undo(1, { signal: abort.signal }))).code).toBe('aborted');
    await settle(gate, G);
    await app.refresh();
    expect([app.status, app.state.get('rooms'), desk.rooms]).toEqual(['waiting', [], []]);
  });

  it('starts no compensation on a renewal that took longer than the lease', async () => {
    const real = open({ leaseMs: 500 });
    await (await trip(real)).apply(book, 'A');
    const slow = intercept(real, { renew: (renew) => renew().then(() => pause(550)) });
    expect([(await failure((await trip(slow)).undo())).code, desk.rooms]).toEqual(['lease_lost', ['A']]);
  });
});
