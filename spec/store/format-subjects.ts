// The graph and the timeline that format-1.sql holds. Their names and shapes must stay as they are.
import {
  action,
  bind,
  command,
  Filter,
  Graph,
  MergeResult,
  ok,
  onRequest,
  reject,
  type State,
  StateClass,
  type Stategate,
  unchecked,
} from 'stategate';

@StateClass('format.Money')
class Money {
  constructor(readonly cents: number) {}
}

@StateClass('format.Code', { encode: (code: Code) => code.text, decode: (text: string) => new Code(text) })
class Code {
  constructor(readonly text: string) {}
}

/** A value for each tag, and text that a database might mangle. */
export const EVERY_VALUE = {
  text: "nul \0, lone \ud800, quote ', é😀",
  missing: undefined,
  numbers: [NaN, Infinity, -Infinity, -0, 0.1],
  big: -12345678901234567890n,
  date: new Date(86_400_000),
  bytes: new Uint8Array([0, 255]),
  buffer: Buffer.from('hi'),
  map: new Map([[1n, 'one']]),
  set: new Set(['a', 2]),
  lookalike: { $: 'bigint', v: '1' },
  bare: Object.assign(Object.create(null) as object, { a: null }),
  instance: new Money(250),
  encoded: new Code('X1'),
};

type Order = { due: number; currency?: string };

@Filter()
class WithinDue {
  filter(state: State<Order>, cents: number) {
    return cents <= state.get('due') ? ok(cents) : reject('too_much', 'More than is due');
  }
}

/** The order's graph, but for its version. */
export const ORDER = {
  name: 'order',
  state: { due: 0 } as Order,
  actions: {
    place: action({ input: Number, writes: ['due'] }, (state: State<Order>, due) => state.update({ due })),
    pay: action({ input: Number, filters: [WithinDue], writes: ['due'] }, (state: State<Order>, cents) => ({
      result: { paid: cents },
      state: state.increment({ due: -cents }),
    })),
    ship: action({}, (): State<Order> => {
      throw Object.assign(new Error('No courier'), { code: 'E_COURIER' });
    }),
  },
  transitions: [
    [['place', 'pay'], 'pay', onRequest()],
    [['place', 'pay'], 'ship', onRequest()],
  ],
  entrypoint: 'place',
} as const;

/** Version 2 of {@link ORDER}. */
@Graph({ ...ORDER, version: 2, migrations: { 2: (state) => state.update({ currency: 'EUR' }) } })
export class OrderGraph {}

type Notes = {
  text: string;
  count: number;
  tags: Map<string, number>;
  draft?: boolean;
  seat?: number;
  kept?: unknown;
};

/** The timeline's actions. */
export const notesActions = {
  keep: action({ name: 'keep', writes: ['kept', 'draft'], irreversible: true }, (state: State<Notes>) =>
    state.update({ kept: EVERY_VALUE }).wipe({ delete: ['draft'] }),
  ),
  retag: action({ name: 'retag', writes: ['tags'] }, (state: State<Notes>) =>
    state.remove('tags', 'a').put('tags', 'b', 20).put('tags', 'c', 3),
  ),
  type: action({ name: 'type', input: String, writes: ['text'] }, (state: State<Notes>, text) =>
    state.splice('text', state.get('text').length, 0, text),
  ),
  add: action(
    {
      name: 'add',
      input: Number,
      writes: ['count'],
      merge: (previous, current): MergeResult => {
        const sum = (previous.input as number) + (current.input as number);
        if (!previous.is(notesActions.add)) return MergeResult.unmergeable;
        return sum === 0 ? MergeResult.cancelsOut : MergeResult.merged(command(notesActions.add, sum));
      },
    },
    (state: State<Notes>, amount) => state.increment({ count: amount }),
  ),
  // A redo gets another seat, and so diverges.
  book: action(
    { name: 'book', writes: ['seat'], compensate: () => undefined },
    (state: State<Notes>, _, { sequence }) => state.update({ seat: sequence }),
  ),
  signIn: bind(
    action(
      { name: 'signIn', input: unchecked<{ user: string; password: string }>(), redact: ['password'] },
      (state: State<Notes>) => state,
    ),
    { user: 'ada' },
  ),
};

/** Opens the timeline. */
export function openNotes(gate: Stategate) {
  const state: Notes = {
    text: '',
    count: 0,
    tags: new Map([
      ['a', 1],
      ['b', 2],
    ]),
    draft: true,
  };
  return gate.openTimeline('notes', { state, actions: Object.values(notesActions), coalesce: true });
}
