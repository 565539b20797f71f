import { Action, type Command, command, MergeResult, type State } from 'stategate';
import { CanAdd, CanSubtract, type Counter, WithinBounds } from './bounds';

/** Increments the count by an amount. */
@Action({ name: 'add', input: Number, filters: [CanAdd], writes: ['count'], merge: mergeAmounts })
export class Add {
  run(_: State<Counter>, amount: number): number {
    return amount;
  }

  update(amount: number, state: State<Counter>): State<Counter> {
    return state.increment({ count: amount });
  }
}

/** Decrements the count by an amount. */
@Action({ name: 'subtract', input: Number, filters: [CanSubtract], writes: ['count'], merge: mergeAmounts })
export class Subtract {
  run(_: State<Counter>, amount: number): number {
    return amount;
  }

  update(amount: number, state: State<Counter>): State<Counter> {
    return state.increment({ count: -amount });
  }
}

/** Replaces the count, which makes an earlier change to it pointless. */
@Action({
  name: 'set',
  input: Number,
  filters: [WithinBounds],
  writes: ['count'],
  merge: (previous) =>
    previous.is(Add) || previous.is(Subtract) || previous.is(SetCount)
      ? MergeResult.overwrites
      : MergeResult.unmergeable,
})
export class SetCount {
  run(_: State<Counter>, count: number): number {
    return count;
  }

  update(count: number, state: State<Counter>): State<Counter> {
    return state.update({ count });
  }
}

/** How far a command moves the count, if it is an addition or a subtraction. */
function offsetOf(step: Command): number | undefined {
  if (step.is(Add)) return step.input;
  return step.is(Subtract) ? -step.input : undefined;
}

function mergeAmounts(previous: Command, current: Command): MergeResult {
  const [first, second] = [offsetOf(previous), offsetOf(current)];
  if (first === undefined || second === undefined) return MergeResult.unmergeable;
  const total = first + second;
  if (total === 0) return MergeResult.cancelsOut;
  return MergeResult.merged(total > 0 ? command(Add, total) : command(Subtract, -total));
}
