// The long-running work that format-1.sql holds. Its names and shapes must stay as they are.
import {
  action,
  after,
  Chain,
  command,
  Graph,
  onError,
  onRequest,
  type State,
  type Stategate,
  subgraph,
} from 'stategate';

/** The tenant of all that is in this file. */
export const DEPOT = { tenant: 'depot' };

/** What the clock said throughout. */
export const WRITTEN_AT = 1_800_000_000_000;

/** How long a packed delivery waits to be sent. */
export const DEADLINE_MS = 3_600_000;

type Signature = { name: string };
type Delivery = { courier: string; signedBy: string };

class CourierFull extends Error {
  readonly code = 'E_FULL';
}

/** The child of a delivery. */
@Graph({
  name: 'signature',
  state: { name: '' },
  actions: {
    sign: action({ input: String, writes: ['name'] }, (state: State<Signature>, name) =>
      state.update({ name }),
    ),
  },
  entrypoint: 'sign',
})
export class SignatureGraph {
  declare state: Signature;
}

/** Has a retry, a timer, an error route and a subgraph. */
@Graph({
  name: 'delivery',
  state: { courier: '', signedBy: '' },
  actions: {
    pack: action({ retry: { attempts: 2, delayMs: 0 } }, (state, _, { attempt }) => {
      if (attempt === 1) throw new Error('Out of tape');
      return state;
    }),
    expire: action({}, (state) => state),
    send: action({ input: String, writes: ['courier'] }, (state: State<Delivery>, courier) =>
      state.update({ courier }),
    ),
    // An error's message is how an idempotency key gets into the dump.
    book: action({}, (state: State<Delivery>, _, { caller, idempotencyKey }) => {
      if (state.get('courier') === 'full') throw new CourierFull('No room');
      if (state.get('courier') === 'offline' && caller !== 'clerk') throw new Error(idempotencyKey);
      return { result: idempotencyKey, state };
    }),
    explain: action({ input: String }, (state, _, { error }) => ({ result: error, state })),
    handOver: subgraph(SignatureGraph, {
      writes: ['signedBy'],
      update: (child, state: State<Delivery>) => state.update({ signedBy: child.state.get('name') }),
    }),
  },
  transitions: [
    ['pack', 'send', onRequest()],
    ['pack', 'expire', after(DEADLINE_MS)],
    ['send', 'book'],
    ['book', 'explain', onError(CourierFull)],
    ['book', 'handOver'],
  ],
  entrypoint: 'pack',
})
export class DeliveryGraph {}

/** The idempotency keys that reservations were made under, in this process. */
const reservations: string[] = [];

const reserve = action({ name: 'reserve', compensate() {} }, (state, _, context) => {
  reservations.push(context.idempotencyKey);
  return state;
});
const jam = action({ name: 'jam' }, (_state, _, context) => {
  throw new Error(`${reservations.at(-1)} ${context.idempotencyKey}`);
});

/** A chain that fails after an effect, and so is compensated. */
export const JAMMED = new Chain([command(reserve), command(jam)]);

/** Opens the timeline that {@link JAMMED} was applied to. */
export function openSeats(gate: Stategate) {
  return gate.openTimeline('seats', { state: {}, actions: [reserve, jam], ...DEPOT });
}
