import { actionsOf, after, Graph, onError, onRequest, otherwise, when } from 'stategate';
import { Billing, Logistics, OrderDesk } from './actions';
import { NEW_ORDER, type Order } from './order';

/** How long reserved goods wait for an approval: two days. */
export const APPROVAL_DEADLINE_MS = 48 * 60 * 60 * 1000;

const { place, approve, expire, cancel } = actionsOf(OrderDesk);
const { reserve, ship, release } = actionsOf(Logistics);
const { charge, refund } = actionsOf(Billing);
const actions = { place, reserve, approve, charge, ship, expire, cancel, refund, release };

/** The life of one order. Callers place and approve it; a scheduler or workers can do the rest. */
@Graph({
  name: 'order',
  state: NEW_ORDER,
  actions,
  transitions: [
    ['place', 'reserve'],
    ['reserve', 'approve', onRequest()],
    ['reserve', 'expire', after(APPROVAL_DEADLINE_MS)],
    ['approve', 'charge'],
    ['charge', 'ship'],

    // Compensation, in reverse. If that fails too, the order stays `failed` for a person to look at.
    [['reserve', 'charge', 'ship'], 'cancel', onError()],
    ['cancel', 'release', when({ approvedBy: null })],
    ['cancel', 'refund', otherwise],
    [['refund', 'expire'], 'release'],
  ],
  entrypoint: 'place',
})
export class OrderGraph {
  declare state: Order;
  declare actions: typeof actions;
}
