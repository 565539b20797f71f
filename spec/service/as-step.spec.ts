import { IsInt } from 'class-validator';
import {
  Action,
  type ActionContext,
  actionsOf,
  bind,
  Chain,
  command,
  Filter,
  Graph,
  ok,
  State,
  Stategate,
} from 'stategate';
import { failure } from '../support/helpers';
import { describeEachStore } from '../support/stores';

let log: unknown[];
beforeEach(() => (log = []));

class Seat {
  @IsInt() row!: number;
  @IsInt() number!: number;
}

@Filter()
class NoteState {
  filter<T>(state: State, input: T) {
    log.push(state.getAll());
    return ok(input);
  }
}

class Seats {
  @Action({
    stateless: true,
    input: Seat,
    compensate: (seat: string, state: State) => log.push(['freed', seat, state.getAll()]),
  })
  reserve({ row, number }: Seat) {
    log.push('reserved');
    return `${row}/${number}`;
  }

  @Action({ stateless: true, filters: [NoteState] })
  pair(_: undefined, _context: ActionContext) {
    return { result: 1, state: State.of({ count: 99 }) };
  }

  @Action({ stateless: true })
  *spell() {
    yield* 'ab';
    return 2;
  }

  @Action({ stateless: true })
  fail() {
    throw new Error('Sold out');
  }
}

const { reserve, pair, spell, fail } = actionsOf(Seats);
const state = { count: 1 };

@Graph({
  name: 'booking',
  state,
  actions: { reserve: bind(reserve, { row: 3 }), spell },
  entrypoint: 'reserve',
  transitions: [['reserve', 'spell']],
})
class Booking {}

describe('a stateless action on a timeline', () => {
  it('changes no state, whatever it returns, and its filters see none', async () => {
    const timeline = new Stategate().timeline({ state });
    const applied = await timeline.apply(pair);
    expect(applied.result.state.get('count')).toBe(99);
    expect([applied.state.getAll(), log, timeline.canUndo]).toEqual([state, [{}], false]);
  });

  it('is compensated when a chain fails', async () => {
    const timeline = new Stategate().timeline({ state });
    const chain = new Chain([command(reserve, { row: 1, number: 2 }), command(fail)]);
    expect((await failure(timeline.applyChain(chain))).message).toContain('Sold out');
    expect(log).toEqual(['reserved', ['freed', '1/2', {}]]);
  });
});

describeEachStore('a stateless action that is stored', (open) => {
  it('is undone and redone by another gate', async () => {
    const timeline = () => new Stategate({ store: open() }).openTimeline('t', { state, actions: [reserve] });
    expect((await (await timeline()).apply(reserve, { row: 1, number: 2 })).result).toBe('1/2');
    const again = await timeline();
    await again.undo();
    await again.redo();
    expect(log).toEqual(['reserved', ['freed', '1/2', {}], 'reserved']);
  });

  it('is a step of a graph, with its result in the journal', async () => {
    const gate = new Stategate({ store: open() });
    const booking = await gate.start(Booking, { id: 'b' });
    await booking.run({ action: 'reserve', input: { number: 4 } });
    const { items } = await gate.history('b');
    expect(items.map(({ result, changes }) => [result, changes])).toEqual([
      ['3/4', []],
      [2, []],
    ]);
    expect([booking.status, booking.state.getAll()]).toEqual(['done', state]);
  });
});

it('is described as stateless', () => {
  expect(new Stategate().describe(Booking).actions[0]).toMatchObject({
    stateless: true,
    reads: [],
    writes: [],
  });
});
