import { Chain, command, Graph, Stategate, type StateStore } from 'stategate';
import { DeliveryGraph, JAMMED, openSeats, WRITTEN_AT } from '../store/format-long-running';
import { notesActions, openNotes, ORDER, OrderGraph } from '../store/format-subjects';
import { recordingLogger } from '../support/helpers';

/** Something stored: how it is written, how it is opened, and calls that carry on with it. */
export interface Scene {
  readonly id: string;
  readonly tenant?: string;
  readonly graph?: any;
  write(store: StateStore): Promise<unknown>;
  open(gate: Stategate): Promise<any>;
  readonly calls: readonly ((subject: any) => unknown)[];
}

export const gateOn = (store: StateStore, now = WRITTEN_AT) =>
  new Stategate({ store, logger: recordingLogger(), clock: { now: () => now } });

const ignore = () => undefined;
const { keep, retag, type, add, book, signIn } = notesActions;

@Graph(ORDER)
class FirstOrderGraph {}

const ORDER_CALLS = [
  (order) => order.step({ action: 'pay', input: 30, idempotencyKey: 'paid' }),
  (order) => order.step({ action: 'pay', input: 500, idempotencyKey: 'refused' }),
  (order) => order.step({ action: 'ship' }),
  (order) => order.run({ idempotencyKey: 'idle' }),
  (order) => order.step({ action: 'pay', input: 20 }),
  (order) => order.undo(1, { idempotencyKey: 'undone' }),
];
const NOTES_CALLS = [
  (notes) => notes.apply(signIn, { password: 'secret' }, { idempotencyKey: 'signed' }),
  (notes) => notes.applyChain(new Chain([command(retag), command(type, 'Hi')]), { idempotencyKey: 'chain' }),
  ...[5, -5, 1, 2].map((amount) => (notes) => notes.apply(add, amount)),
  (notes) => notes.apply(book),
  (notes) => notes.undo(),
  (notes) => notes.redo(1, { idempotencyKey: 'redone' }),
  (notes) => notes.undo(2),
];

const order: Scene = {
  id: 'order',
  graph: OrderGraph,
  async write(store) {
    const first = await gateOn(store).start(FirstOrderGraph, { id: 'order' });
    await first.step({ input: 100, caller: { user: 'ada' } });
    const resumed = await this.open(gateOn(store));
    for (const call of ORDER_CALLS) await call(resumed).catch(ignore);
  },
  open: (gate) => gate.resume(OrderGraph, 'order'),
  calls: ORDER_CALLS,
};

/** With enough `filler`, a snapshot falls among the entries that undo needs. */
const notes = (filler: number): Scene => ({
  id: 'notes',
  async write(store) {
    const timeline = await openNotes(gateOn(store));
    for (let step = 0; step < filler; step++) await timeline.apply(add, 1);
    await timeline.apply(keep);
    for (const call of NOTES_CALLS) await call(timeline);
  },
  open: openNotes,
  calls: NOTES_CALLS,
});

function delivery(courier?: string): Scene {
  const send = (subject) => subject.run({ action: 'send', input: courier, idempotencyKey: 'sent' });
  return {
    id: 'delivery',
    graph: DeliveryGraph,
    async write(store) {
      const started = await gateOn(store).start(DeliveryGraph, { id: 'delivery' });
      await started.run();
      if (courier !== undefined) await send(started).catch(ignore);
    },
    open: (gate) => gate.resume(DeliveryGraph, 'delivery'),
    calls: [
      send,
      (subject) => subject.run({ input: 'Grace', idempotencyKey: 'signed' }),
      (subject) => subject.run(),
    ],
  };
}

const seats: Scene = {
  id: 'seats',
  tenant: 'depot',
  write: async (store) => (await openSeats(gateOn(store))).applyChain(JAMMED).catch(ignore),
  open: openSeats,
  calls: [(timeline) => timeline.applyChain(JAMMED)],
};

export const SCENES = [
  order,
  order,
  notes(0),
  notes(93),
  seats,
  ...[undefined, 'post', 'full', 'offline'].map(delivery),
];
