import { action, ApplicationBuilder, expr, otherwise, resultOf } from 'stategate';

export const idle = action({}, (state) => state);
export const count = action({ writes: ['n'], tags: ['work'] }, (state) => state.increment({ n: 1 }));
export const add = action({ input: Number, writes: ['n'] }, (state, n) => state.increment({ n }));

/** A builder whose entrypoint is the first action. */
export function graphOf(
  actions: object,
  transitions: any[] = [],
  state: object = { n: 0 },
): ApplicationBuilder<any, any> {
  return new ApplicationBuilder<any, any>()
    .withState(state)
    .withActions(actions as any)
    .withTransitions(...transitions)
    .withEntrypoint(Object.keys(actions)[0]!);
}

/** Counts to `limit`, then runs `done`. */
export function countTo(limit: number) {
  return graphOf({ count, done: resultOf(['n']) }, [
    ['count', 'count', expr(`n < ${limit}`)],
    ['count', 'done', otherwise],
  ]);
}
