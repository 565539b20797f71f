import {
  action,
  Filter,
  Graph,
  ok,
  onRequest,
  reject,
  type State,
  Stategate,
  type StateStore,
  unchecked,
} from 'stategate';

type TabState = { total: number; note: unknown };

@Filter()
class Positive {
  filter(_: State<TabState>, n: number) {
    return n > 0 ? ok(n) : reject('not_positive', 'Add something');
  }
}

const add = action({ input: Number, filters: [Positive], writes: ['total'] }, (state: State<TabState>, n) =>
  state.increment({ total: n }),
);
const note = action({ input: unchecked<unknown>(), writes: ['note'] }, (state: State<TabState>, value) =>
  state.update({ note: value }),
);
const fail = action({ input: String }, (_: State<TabState>, message): State<TabState> => {
  throw new RangeError(message);
});

/** A graph whose actions add a number, keep any value, and throw. */
@Graph({
  name: 'tab',
  state: { total: 0, note: null } as TabState,
  actions: { add, note, fail },
  transitions: [
    ['add', 'add', onRequest()],
    ['add', 'note', onRequest()],
    ['note', 'fail', onRequest()],
  ],
  entrypoint: 'add',
})
export class Tab {}

/** Stores, in this order: T1 with a step, a rejection, a step and an undo; T2 of tenant acme; and a timeline. */
export async function storeTabs(store: StateStore) {
  const gate = new Stategate({ store, recordRejections: true });
  const tab = await gate.start(Tab, { id: 'T1' });
  await tab.step({ action: 'add', input: 3, caller: 'ada' });
  await expect(tab.step({ action: 'add', input: -1 })).rejects.toThrow('Add something');
  await tab.step({ action: 'add', input: 4 });
  await tab.undo();
  await gate.start(Tab, { id: 'T2', tenant: 'acme' });
  await gate.openTimeline('notes', { state: {}, actions: [] });
  return { gate, tab };
}
