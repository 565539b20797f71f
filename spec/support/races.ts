import { onRequest, Stategate, StoreError } from 'stategate';
import { graphOf } from './graphs';
import { intercept, type Interceptor } from './intercept';
import { noted, type worldOf } from './world';

/** A graph whose state has a `log`. */
export const build = (name: string, actions, transitions: unknown[] = [], settings = {}): any =>
  graphOf(actions, transitions, { log: [] }).toGraph(name, settings);

/** Waits for the request `close`. */
export const Review = build('review', { open: noted(), close: noted() }, [['open', 'close', onRequest()]]);

/** Another process, whose store has these methods intercepted. */
export function beside(
  { store, clock, logger, graph }: ReturnType<typeof worldOf>,
  methods: Record<string, Interceptor>,
) {
  const gate = new Stategate({ store: intercept(store, methods), clock, logger });
  gate.describe(graph);
  return gate;
}

/** Says of the application `id` that its runners have died `takeovers` times. */
export const afterDeaths = (id: string, takeovers = 9): Record<string, Interceptor> => ({
  acquire: async (real, lease) => (lease.id === id ? { ...(await real()), takeovers } : real()),
});

/** Fails every append while `isCut` holds. */
export const cutOff = (isCut: () => boolean): Record<string, Interceptor> => ({
  append: (real) => (isCut() ? Promise.reject(new StoreError('down')) : real()),
});
