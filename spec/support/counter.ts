import { Action, action, command, Filter, MergeResult, ok, reject, Stategate } from 'stategate';

@Filter()
class StaysSmall {
  filter(state, amount) {
    return Math.abs(state.get('n') + amount) <= 1000 ? ok(amount) : reject('too_big', 'Too big');
  }
}

export const Add: any = action(
  {
    name: 'add',
    input: Number,
    filters: [StaysSmall],
    writes: ['n'],
    merge(previous, current) {
      if (!previous.is(Add)) return MergeResult.unmergeable;
      const sum = (previous.input as number) + current.input;
      return sum === 0 ? MergeResult.cancelsOut : MergeResult.merged(command(Add, sum));
    },
  },
  (state, n) => state.increment({ n }),
);

export const Reset: any = action(
  {
    name: 'reset',
    input: Number,
    writes: ['n'],
    merge: (previous) =>
      previous.is(Add) || previous.is(Reset) ? MergeResult.overwrites : MergeResult.unmergeable,
  },
  (state, n) => state.update({ n }),
);

export const Note: any = action({ name: 'note', writes: ['notes'] }, (state) =>
  state.append({ notes: state.get('n') }),
);

export const counter = (options = {}) => new Stategate().timeline<any>({ state: { n: 0 }, ...options });

/** A compensable action, and a record of its effects. Amounts in `stuck` cannot be refunded. */
export function bank() {
  const ledger = { calls: [] as string[], keys: [] as string[], stuck: new Set<number>(), fee: 0 };
  @Action({
    name: 'charge',
    input: Number,
    filters: [StaysSmall],
    writes: ['n'],
    merge: () => MergeResult.overwrites,
  })
  class Charge {
    async run(_, amount, context) {
      ledger.calls.push(`charge ${amount}`);
      ledger.keys.push(context.idempotencyKey);
      return amount + ledger.fee;
    }
    update(total, state) {
      if (total === 13) throw new Error('unlucky');
      return state.increment({ n: total });
    }
    async compensate(total, state, context) {
      ledger.keys.push(context.idempotencyKey);
      if (ledger.stuck.has(total)) throw new Error('bank is closed');
      ledger.calls.push(`refund ${total} at ${state.get('n')}`);
    }
  }
  return { ledger, Charge: Charge as any };
}
