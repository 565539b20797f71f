import { action, onRequest } from 'stategate';
import { graphOf } from '../support/graphs';

const note = action({ input: Number, writes: ['numbers'] }, (state: any, n) => state.append({ numbers: n }));

/** Keeps every number that it is sent, in the order in which it took them. */
export const Tally: any = graphOf({ note }, [['note', 'note', onRequest()]], { numbers: [] }).toGraph(
  'tally',
);
