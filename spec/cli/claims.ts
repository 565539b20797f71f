import { action, Graph, onRequest, type State, Stategate, type StateStore } from 'stategate';
import { recordingLogger } from '../support/helpers';

type ClaimState = { cents: number; manager: string | null; dueAt: Date; urgent: boolean };

/** Paying fails while this is down. */
export const bank = { isDown: false };

const state: ClaimState = { cents: 0, manager: null, dueAt: new Date(0), urgent: false };
const submit = action({}, (claim: State<ClaimState>) => claim);
const approve = action({}, (claim: State<ClaimState>) => claim);
const pay = action({}, (claim: State<ClaimState>) => {
  if (bank.isDown) throw new Error('The bank is down');
  return claim;
});

/** A claim waits for its approval, and is then paid. */
@Graph({
  name: 'claim',
  state,
  index: ['cents', 'manager', 'dueAt', 'urgent'],
  actions: { submit, approve, pay },
  transitions: [
    ['submit', 'approve', onRequest()],
    ['approve', 'pay'],
    ['submit', 'pay', onRequest()],
  ],
  entrypoint: 'submit',
})
export class Claim {
  declare state: ClaimState;
}

/** A gate, and a function that stores a claim with a status. */
export function claimsIn(store: StateStore) {
  const gate = new Stategate({ store, logger: recordingLogger() });
  async function add(
    id: string,
    status: 'ready' | 'waiting' | 'failed' | 'done',
    { tenant, ...values }: Partial<ClaimState> & { tenant?: string } = {},
  ) {
    const claim = await gate.start(Claim, { id, tenant, state: { ...state, ...values } });
    if (status !== 'ready') await claim.run();
    if (status === 'ready' || status === 'waiting') return;
    await claim.step({ action: 'approve' });
    bank.isDown = status === 'failed';
    await (bank.isDown ? expect(claim.run()).rejects.toThrow('bank is down') : claim.run());
    bank.isDown = false;
  }
  return { gate, add, work: () => gate.scheduler({ graphs: [Claim] }).tick() };
}
