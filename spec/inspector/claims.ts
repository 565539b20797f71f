import { action, after, anywhere, at, onCancel, onRequest, parallel, soft, type Stategate } from 'stategate';
import { answer, settle } from '../support/families';
import { graphOf, idle } from '../support/graphs';

const dueAt = (claim: any) => claim.get('dueAt');
const refund = action(
  {},
  (state, _, { send }) => (send('waiting', { action: 'grant/register', input: 1 }), state),
);

/** A graph with `anywhere`, `at`, `soft`, `onCancel` and `parallel`. */
export const ClaimGraph = graphOf(
  {
    submit: idle,
    remind: idle,
    accept: idle,
    grant: parallel({ approve: answer, register: answer }),
    pay: idle,
    withdraw: idle,
    expire: idle,
    refund,
  },
  [
    [['submit', 'remind'], 'remind', soft(after(86_400_000))],
    [['submit', 'remind'], 'accept', onRequest()],
    ['accept', 'grant'],
    ['grant', 'pay'],
    [anywhere, 'withdraw', onRequest()],
    [anywhere, 'expire', at(dueAt)],
    [anywhere, 'refund', onCancel()],
  ],
  { dueAt: null },
).toGraph('claim');

/** Stores three claims that got to `grant`: one waits, one was withdrawn by a message, and one was cancelled. */
export async function storeClaims(gate: Stategate): Promise<void> {
  for (const id of ['waiting', 'withdrawn', 'cancelled']) {
    const claim = await gate.start(ClaimGraph, { id, run: {} });
    await claim.run({ action: 'accept' });
  }
  await gate.send(ClaimGraph, 'withdrawn', { action: 'withdraw' });
  await gate.cancel('cancelled', { reason: '<b>Paid twice</b>', caller: 'ada' });
  await settle(gate, ClaimGraph);
}
