import { Chain, type Command, command } from 'stategate';
import { matchers, tryAction } from 'stategate/testing';
import { Add, SetCount, Subtract } from '../../samples/counter/actions';
import { createCounter } from '../../samples/counter/counter';

expect.extend(matchers);

const add = (amount: number) => command(Add, amount);
const subtract = (amount: number) => command(Subtract, amount);
const set = (count: number) => command(SetCount, count);

async function countAfter(chain: Chain): Promise<number> {
  const counter = createCounter(-10, 10);
  await counter.apply(SetCount, 0);
  return (await counter.applyChain(chain)).state.get('count');
}

describe('the counter sample', () => {
  it('rejects an increment at the maximum', async () => {
    const counter = createCounter(0, 1);
    await counter.apply(Add, 1);
    await expect(counter.apply(Add, 1)).rejects.toBeRejectedWith('above_max');
    expect(counter.state.get('count')).toBe(1);
  });

  it('rejects a decrement at the minimum', async () => {
    const counter = createCounter(0, 1);
    await expect(counter.apply(Subtract, 1)).rejects.toBeRejectedWith('below_min');
    expect(counter.state.get('count')).toBe(0);
  });

  it('rejects a set outside the bounds', async () => {
    const state = { count: 0, min: 0, max: 1 };
    expect(await tryAction(SetCount, { state, input: 1 })).toBeAccepted();
    expect(await tryAction(SetCount, { state, input: 2 })).toBeRejectedWith('above_max');
  });

  it.each<[string, Command[], Command[]]>([
    ['add 5, subtract 4, add 3 to add 4', [add(5), subtract(4), add(3)], [add(4)]],
    ['add 4, subtract 4 to nothing', [add(4), subtract(4)], []],
    ['add 1, subtract 4 to subtract 3', [add(1), subtract(4)], [subtract(3)]],
    ['whatever came before a set to that set', [add(1), set(2), subtract(3), set(7)], [set(7)]],
    ['nothing when an add follows a set', [set(2), add(1)], [set(2), add(1)]],
  ])('compresses %s', async (_, commands, expected) => {
    const full = new Chain(commands);
    expect(full.compress().commands).toEqual(expected);
    expect(await countAfter(full.compress())).toBe(await countAfter(full));
  });

  it('checks the bounds between commands only until they are merged', async () => {
    const overshoot = new Chain([add(20), subtract(15)]);
    await expect(countAfter(overshoot)).rejects.toMatchObject({ code: 'rejected', commandIndex: 0 });
    expect(await countAfter(overshoot.compress())).toBe(5);
  });

  it('undoes and redoes a chain as one step', async () => {
    const counter = createCounter(0, 10);
    await counter.applyChain(new Chain([add(5), subtract(4), add(3)]));
    await counter.undo();
    expect(counter.state.get('count')).toBe(0);
    await counter.redo();
    expect(counter.state.get('count')).toBe(4);
  });
});
