import { Stategate, type Timeline } from 'stategate';
import { Add, SetCount, Subtract } from './actions';
import type { Counter } from './bounds';

/** A counter that starts at `min`. */
export function createCounter(min: number, max: number): Timeline<Counter> {
  return new Stategate().timeline({ state: { count: min, min, max }, actions: [Add, Subtract, SetCount] });
}
