import { Filter, ok, type Outcome, reject, type State } from 'stategate';

/** The sample's state: a count that stays from `min` to `max`. */
export interface Counter {
  count: number;
  min: number;
  max: number;
}

function checkBounds(state: State<Counter>, count: number, input: number): Outcome<number> {
  const { min, max } = state.getAll();
  if (count > max) return reject('above_max', `${count} is above the maximum of ${max}`);
  if (count < min) return reject('below_min', `${count} is below the minimum of ${min}`);
  return ok(input);
}

/** Passes an amount that can be added to the count. */
@Filter()
export class CanAdd {
  filter(state: State<Counter>, amount: number): Outcome<number> {
    return checkBounds(state, state.get('count') + amount, amount);
  }
}

/** Passes an amount that can be subtracted from the count. */
@Filter()
export class CanSubtract {
  filter(state: State<Counter>, amount: number): Outcome<number> {
    return checkBounds(state, state.get('count') - amount, amount);
  }
}

/** Passes a number that the count may be set to. */
@Filter()
export class WithinBounds {
  filter(state: State<Counter>, count: number): Outcome<number> {
    return checkBounds(state, count, count);
  }
}
