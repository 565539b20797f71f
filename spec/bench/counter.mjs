import { fromRoot } from './stategate.mjs';

/** A builder for the loop that most workloads share: `count` until `limit`, with reads and writes enforced. */
export function counterTo(limit) {
  const { action, ApplicationBuilder, expr } = fromRoot('stategate');
  return new ApplicationBuilder()
    .withState({ counter: 0 })
    .withActions({
      count: action({ reads: ['counter'], writes: ['counter'] }, (state) => state.increment({ counter: 1 })),
      done: action({}, (state) => state),
    })
    .withTransitions(['count', 'count', expr(`counter < ${limit}`)], ['count', 'done'])
    .withEntrypoint('count');
}

/** LangGraph.js's form of the same loop. */
export async function langGraphCounterTo(limit) {
  const { Annotation, END, START, StateGraph } = await import('@langchain/langgraph');
  return new StateGraph(Annotation.Root({ counter: Annotation() }))
    .addNode('count', ({ counter }) => ({ counter: counter + 1 }))
    .addEdge(START, 'count')
    .addConditionalEdges('count', ({ counter }) => (counter < limit ? 'count' : END));
}
