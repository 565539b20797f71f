import { action, type Class, Stategate } from 'stategate';
import { manualClock } from './clock';
import { settle } from './families';
import { recordingLogger } from './helpers';
import type { OpenStore } from './stores';

export const DAY = 86_400_000;

/** An action that appends its name to `log`, and its input if it has one. */
export const noted = (options = {}): any =>
  action({ writes: ['log'], ...options }, (state: any, input, { action: name }) =>
    state.append({ log: input === undefined ? name : `${name} ${input}` }),
  );

/** A gate with a manual clock, and shorthands for the application `a` of one graph. */
export function worldOf(open: OpenStore, graph: Class, options = {}) {
  const clock = manualClock();
  const logger = recordingLogger();
  const store = open();
  const gate = new Stategate({ store, clock, logger, ...options });
  const load = (id = 'a'): Promise<any> => gate.resume(graph, id);
  return {
    clock,
    logger,
    store,
    gate,
    graph: graph as any,
    load,
    start: (state = {}, id = 'a'): Promise<any> => gate.start(graph, { id, state, run: {} }),
    send: (name: string, input?: unknown, more = {}) =>
      gate.send(graph as any, 'a', { action: name, input, ...more } as any),
    settle: () => settle(gate, graph),
    log: async (id = 'a') => (await load(id)).state.get('log'),
    /** The status, or how it ended. It also checks that the record and the application agree. */
    async standing(id = 'a') {
      const [record, app] = [await gate.find(id), await load(id)];
      expect([record!.status, record!.conclusion]).toEqual([app.status, app.conclusion]);
      return record!.conclusion ?? record!.status;
    },
    left: async () => (await gate.messages('a')).items.map(({ action, status }) => `${action} ${status}`),
    /** How each child stands, oldest first. */
    children: async (parent = 'a') =>
      (await gate.list({ parent })).items
        .toSorted((a, b) => a.id.localeCompare(b.id))
        .map(({ status, conclusion }) => conclusion ?? status),
  };
}
