import {
  action,
  Graph,
  type Limits,
  MemoryStore,
  onRequest,
  reject,
  RejectedError,
  resultOf,
  type State,
  Stategate,
} from 'stategate';
import { createHandler, type ExposedGraph, type HandlerOptions } from 'stategate/http';
import { clientOf } from './client';

type Both = 'send' | 'cancel';
type Tab = { total: number; secret: string };

/** A small graph whose actions a spec can hold up or break, behind a handler. */
export function tabs(
  exposed: Partial<ExposedGraph<any, any, Both>> = {},
  options: Partial<HandlerOptions<any[], any, Both>> = {},
  limits: Partial<Limits> = {},
) {
  const effects = {
    open: jest.fn((_key: string): unknown => undefined),
    add: jest.fn((): unknown => undefined),
    settle: jest.fn((): unknown => undefined),
    talk: jest.fn(async function* (text: string): AsyncGenerator<unknown> {
      yield* text.split(' ');
    }),
  };
  const counts = { input: Number, writes: ['total'] } as const;
  const actions = {
    open: action(counts, (state: State<Tab>, total, { idempotencyKey }) => {
      if (total < 0) throw new RejectedError(reject('negative', 'No debts').error);
      effects.open(idempotencyKey);
      return state.update({ total });
    }),
    add: action(counts, async (state: State<Tab>, n) => {
      await effects.add();
      return state.increment({ total: n });
    }),
    talk: action({ input: String, writes: ['total'] }, async function* (state: State<Tab>, text) {
      yield* effects.talk(text);
      return state.increment({ total: 1 });
    }),
    peek: resultOf(['secret']),
    close: action({}, (state: State<Tab>) => state),
    settle: action({}, async function* (state: State<Tab>) {
      await effects.settle();
      yield state.get('secret');
      return state;
    }),
  };

  @Graph({
    name: 'tab',
    state: { total: 0, secret: 'hunter2' },
    actions,
    transitions: [
      [['open', 'add', 'talk', 'peek'], 'add', onRequest()],
      [['open', 'add', 'talk', 'peek'], 'talk', onRequest()],
      [['open', 'add', 'talk', 'peek'], 'peek', onRequest()],
      [['open', 'add', 'talk', 'peek'], 'close', onRequest()],
      ['close', 'settle'],
    ],
    entrypoint: 'open',
  })
  class TabGraph {}

  const logger = { warn: jest.fn(), error: jest.fn() };
  const store = new MemoryStore();
  const gate = new Stategate({ store, logger, limits });
  const handler = createHandler(gate, {
    // A token is `user` or `user@tenant`.
    authorize(request) {
      const [id, tenant] = request.headers.get('authorization')!.slice('Bearer '.length).split('@');
      return { caller: { id, seenAt: Math.random() }, ...(tenant && { tenant }) };
    },
    graphs: [{ graph: TabGraph, view: (tab) => ({ total: tab.get('total') }), ...exposed }],
    ...options,
  });
  const client = clientOf(handler);
  const open = (id = 'T') => client.post('/tab', { id, input: 1 });
  return { TabGraph, effects, logger, store, gate, handler, client, open };
}

export function failWith(error: unknown) {
  return () => {
    throw error;
  };
}
