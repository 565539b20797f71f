import { actionsOf, after, anywhere, at, Graph, onRequest, soft } from 'stategate';
import { type Claim, DAY } from './claim';
import { ClaimsService } from './claims.service';

const actions = actionsOf(ClaimsService);
const state: Claim = { stage: 'new', employee: '', manager: '', cents: 0, purpose: '', dueAt: null };

/** The life of one claim. Its manager is reminded every two days, until they decide or it expires. */
@Graph({
  name: 'claim',
  state,
  actions,
  entrypoint: 'submit',
  transitions: [
    [['submit', 'remind'], 'approve', onRequest()],
    [['submit', 'remind'], 'decline', onRequest()],
    [['submit', 'remind'], 'remind', soft(after(2 * DAY))],
    [anywhere, 'expire', at((claim) => claim.get('dueAt'))],
    ['approve', 'pay'],
  ],
})
export class ClaimGraph {
  declare state: Claim;
  declare actions: typeof actions;
}
