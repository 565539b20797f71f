import { action, ConflictError, Graph, onRequest, type State, Stategate, type StateStore } from 'stategate';
import { pause } from '../support/helpers';

/** The two kinds of application. Each is stored under its kind as the id. */
export type AccountKind = 'graph' | 'timeline';

/** An application whose every step writes two keys, so that half a step would show. */
export interface Account {
  deposit(amount: number, idempotencyKey?: string): Promise<unknown>;
  read(): { total: number; deposits: number[] };
}

/** What {@link Account.read} gives after these deposits. */
export function accountAfter(deposits: number[]): ReturnType<Account['read']> {
  return { total: deposits.reduce((sum, amount) => sum + amount, 0), deposits };
}

/** Opens an account, and creates it if there is none. `effect` runs inside each step. */
export async function openAccount(
  store: StateStore,
  kind: AccountKind = 'graph',
  effect: (amount: number, idempotencyKey: string) => unknown = () => undefined,
): Promise<Account> {
  const deposit = action(
    { name: 'deposit', input: Number, writes: ['total', 'deposits'] },
    async (state: State<any>, amount, context) => {
      await effect(amount, context.idempotencyKey);
      return state.increment({ total: amount }).append({ deposits: amount });
    },
  );
  const gate = new Stategate({ store, logger: { warn() {}, error() {} } });
  const state = accountAfter([]);
  const reader = (from: { state: State<any> }) => () => ({
    total: from.state.get('total'),
    deposits: [...from.state.get('deposits')],
  });

  if (kind === 'timeline') {
    const timeline = await gate.openTimeline<any>(kind, { state, actions: [deposit] });
    return {
      deposit: (amount, idempotencyKey) => timeline.apply(deposit, amount, { idempotencyKey }),
      read: reader(timeline),
    };
  }

  @Graph({
    name: 'account',
    state,
    actions: { deposit },
    transitions: [['deposit', 'deposit', onRequest()]],
    entrypoint: 'deposit',
  })
  class AccountGraph {}
  const application = await gate.resume(AccountGraph, kind).catch((error) => {
    if (error.code !== 'application_not_found') throw error;
    return gate.start(AccountGraph, { id: kind });
  });
  return {
    deposit: (input, idempotencyKey) => application.step({ action: 'deposit', input, idempotencyKey }),
    read: reader(application),
  };
}

/** Repeats a call until it meets no conflict, and gives how many it met. */
export async function retryOnConflict(call: () => unknown): Promise<number> {
  for (let conflicts = 0; ; conflicts++) {
    try {
      await call();
      return conflicts;
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
      await pause(5);
    }
  }
}
