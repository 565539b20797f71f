import fc from 'fast-check';
import { action, State, Stategate } from 'stategate';
import { Add, Note, Reset } from '../support/counter';
import { flaky } from '../support/families';
import { failure, SEEDED } from '../support/helpers';

const KEYS = ['a', 'b', 'c', 'd', 'e'];

it('gives keys back in their order, also after a reload', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.shuffledSubarray(KEYS), fc.boolean()), { maxLength: 4 }),
      async (rounds) => {
        const drop = (state, [keys, isRebuilt]) =>
          isRebuilt
            ? State.of(
                Object.fromEntries(Object.entries(state.getAll()).filter(([key]) => !keys.includes(key))),
              )
            : state.wipe({ delete: keys });
        let at = 0;
        const wipe = action({ name: 'wipe', writes: KEYS }, (state) => drop(state, rounds[at++]!));
        const gate = new Stategate();
        const open = (): Promise<any> =>
          gate.openTimeline('t', { state: Object.fromEntries(KEYS.map((key) => [key, 0])), actions: [wipe] });
        for (let left = rounds.length; left > 0; left--) await (await open()).apply(wipe);
        await (await open()).undo(Infinity);
        expect((await open()).state.keys()).toEqual(KEYS);
      },
    ),
    SEEDED,
  ));

it('coalesces alike on one instance, and on a new one for each call', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom(1, -1, 2, 0, 'reset', 'note', 'undo', 'redo'), { maxLength: 12 }),
      async (moves) => {
        const gate = new Stategate();
        const open = (id: string): Promise<any> =>
          gate.openTimeline(id, { state: { n: 0 }, actions: [Add, Reset, Note], coalesce: true });
        const held = await open('held');
        for (const move of moves) {
          for (const timeline of [held, await open('reopened')]) {
            if (typeof move === 'number') await timeline.apply(Add, move);
            else if (move === 'reset') await timeline.apply(Reset, 7);
            else await (move === 'note' ? timeline.apply(Note) : timeline[move]());
          }
        }
        const panel = (timeline) => timeline.undoEntries().map(({ commands, undone }) => [commands, undone]);
        expect(panel(await open('reopened'))).toEqual(panel(held));
      },
    ),
    SEEDED,
  ));

it('hands subscribers and hooks nothing that can alter the history', async () => {
  const vandalise = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return;
    for (const [key, part] of Object.entries(value)) {
      vandalise(part);
      Reflect.deleteProperty(value, key);
    }
  };
  const first = {
    map: new Map([
      ['a', [1]],
      ['b', [2]],
      ['c', [3]],
    ]),
    list: [{ n: 1 }, { n: 2 }],
    gone: { n: 3 },
    last: 0,
  };
  const gate = new Stategate({ hooks: [{ afterStep: (_, outcome: any) => vandalise(outcome.changes) }] });
  const timeline: any = gate.timeline({ state: first });
  timeline.subscribe(({ changes }) => vandalise(changes));
  const edit = (state) =>
    state
      .remove('map', 'a')
      .put('map', 'b', [])
      .splice('list', 0, 1, [{}])
      .wipe({ delete: ['gone'] });
  await timeline.apply(action({ writes: ['map', 'list', 'gone'] }, edit));
  for (const move of ['undo', 'redo', 'undo']) await timeline[move]();
  const { map, ...rest } = timeline.state.getAll();
  expect([[...map], rest]).toEqual([[...first.map], { list: first.list, gone: first.gone, last: 0 }]);
});

describe('a recorded result', () => {
  async function recorded(result: unknown) {
    const timeline = new Stategate().timeline({ state: {} });
    await timeline.apply(action({}, (state) => ({ result, state })));
    return (await timeline.history()).items[0]!.result as any;
  }

  it('marks only the references that lead back, however values are shared', async () => {
    const order: any = {};
    const customer = { name: 'Ada', order };
    order.lines = [
      { order, customer },
      { order, customer },
    ];
    const line = {
      order: '[a circular reference]',
      customer: { name: 'Ada', order: '[a circular reference]' },
    };
    expect(await recorded(order)).toEqual({ lines: [line, line] });
  });

  it('stays of bounded size when everything refers to everything', async () => {
    const people = Array.from({ length: 20 }, () => ({ friends: [] as unknown[] }));
    for (const person of people) person.friends.push(...people);
    expect(JSON.stringify(await recorded(people)).length).toBeLessThan(8_000_000);
  });
});

it('records the code and the causes of an error, and no more of them than a few', async () => {
  const endless: any = Object.assign(new Error('inner'), { code: 14 });
  endless.cause = endless;
  const timeline = new Stategate().timeline({ state: {} });
  await failure(timeline.apply(flaky(new TypeError('outer', { cause: endless })).fails));
  let { error }: any = (await timeline.history()).items[0];
  const chain: string[] = [];
  for (; error !== undefined; error = error.cause) chain.push(`${error.name} ${error.message} ${error.code}`);
  expect(chain).toEqual(['TypeError outer undefined', ...Array(5).fill('Error inner 14')]);
});
