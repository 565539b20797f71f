import { action, type Class, mapReduce, type Stategate, subgraph } from 'stategate';
import { graphOf } from './graphs';

/** A subgraph that appends its child's result to `results`. */
export const within = (Child: Class): any =>
  subgraph<any, any>(Child, {
    writes: ['results'],
    update: ({ result }, parent) => parent.append({ results: result }),
  });

/** A fan-out of `count` children, each with its number as `n`, that sets `results` to theirs. */
export const fanOut = (each: unknown, count: number, options = {}): any =>
  mapReduce<any, any>({
    writes: ['results'],
    each,
    states: () => Array.from({ length: count }, (_, n) => ({ n })),
    reduce: (children, parent) => parent.update({ results: children.map(({ result }) => result) }),
    ...options,
  });

/** Gives its input as its result. */
export const answer = action({ input: Number }, (state, result) => ({ result, state }));

/** Waits for a number, and ends with it. */
export const Question = graphOf({ answer }).toGraph('question');

/** An irreversible action, and the idempotency key of each of its runs. */
export function payment(options = {}) {
  const keys: string[] = [];
  const pay = action({ irreversible: true, ...options }, (state, _, { idempotencyKey }) => {
    keys.push(idempotencyKey);
    return state;
  });
  return { keys, pay };
}

/** An action that throws what `outage.error` holds, while it holds anything. */
export function flaky(error: unknown = new Error('down'), options = {}) {
  const outage = { error };
  const fails = action(options, (state) => {
    if (outage.error !== undefined) throw outage.error;
    return state;
  });
  return { outage, fails };
}

/** The ids of an application's children, oldest first. */
export async function childrenOf(gate: Stategate, parent: string): Promise<string[]> {
  const { items } = await gate.list({ parent, limit: 1000 });
  return items.map(({ id }) => id).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
}

/** Lets a scheduler work until nothing is due. */
export async function settle(gate: Stategate, ...graphs: Class[]): Promise<void> {
  const scheduler = gate.scheduler({ graphs });
  for (let ticks = 0; ticks < 20; ticks++) {
    await scheduler.tick();
    if ((await gate.due(graphs).next()).done === true) return;
  }
  throw new Error('Something is still due after 20 ticks.');
}
