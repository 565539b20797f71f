// The work in flight that the dumps format-1-families.*.sql hold. Its names and shapes must stay as they are.
import {
  action,
  ApplicationBuilder,
  type GraphSettings,
  mapReduce,
  onRequest,
  type State,
  type Stategate,
  subgraph,
} from 'stategate';

/** What the actions below ask of the world: `work` gets the name of a piece of work, and its idempotency key. */
export const outside: { work(name: string, key: string): unknown } = { work: () => undefined };

const graphOf = (actions: object, ...transitions: any[]) =>
  new ApplicationBuilder<any, any>()
    .withState({ results: [] })
    .withActions(actions as any)
    .withTransitions(...transitions)
    .withEntrypoint(Object.keys(actions)[0]!);

const over = (each: any, items: string[], concurrency: number) =>
  mapReduce<any, any>({
    writes: ['results'],
    states: () => items.map((item) => ({ item })),
    each,
    concurrency,
    reduce: (children, parent) => parent.update({ results: children.map(({ result }) => result) }),
  });

const pass = action({}, (state) => state);
const work = (retry?: { attempts: number; delayMs: number }) =>
  action({ retry }, async (state: State<any>, _, { applicationId, idempotencyKey }) => {
    const name = state.get('item') ?? applicationId;
    await outside.work(name, idempotencyKey);
    return { result: name, state };
  });

/** The child of a tender, which waits for its quote. */
export const Bid = graphOf({
  quote: action({ input: Number }, (state, cents) => ({ result: cents, state })),
}).toGraph('bid');

/** Collects four bids, three at a time. */
export const Tender = graphOf({ collect: over(Bid, ['a', 'b', 'c', 'd'], 3) }).toGraph('tender');

/** Asks for one bid after another. */
export const Auction = graphOf(
  {
    round: subgraph<any, any>(Bid, {
      writes: ['results'],
      update: ({ result }, parent) => parent.append({ results: result }),
    }),
  },
  ['round', 'round'],
).toGraph('auction');

/** Maps a lone action, under the name `name`. */
export const batchGraph = (name = 'grind', settings: GraphSettings = {}) =>
  graphOf({ [name]: over(work(), ['rye', 'oats', 'wheat'], 1) }).toGraph('batch', settings);

/** Retries its last action, `name`, which was once called `bill`. With `more`, a step follows it. */
export const chargeGraph = (name = 'charge', more = false) =>
  graphOf(
    { open: pass, [name]: work({ attempts: 3, delayMs: 0 }), ...(more && { thank: work() }) },
    ['open', name],
    ['open', 'open', onRequest()],
    ...(more ? [[name, 'thank']] : []),
  ).toGraph('charge', { renamed: { bill: name, ...(name !== 'charge' && { charge: name }) } });

const note = action({ name: 'note', input: String, writes: ['keys'] }, (state: State<any>, key) =>
  state.append({ keys: key }),
);

/** Holds `name key` for each piece of work that was begun and did not succeed. */
export async function openKeys(gate: Stategate) {
  const timeline = await gate.openTimeline<any>('keys', { state: { keys: [] }, actions: [note] });
  return {
    add: (name: string, key: string) => timeline.apply(note, `${name} ${key}`),
    all: new Set<string>(timeline.state.get('keys')),
  };
}
