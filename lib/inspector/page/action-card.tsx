import type { VNode } from 'preact';
import type { ActionDescription, GraphData } from '../protocol';

interface Props {
  readonly graph: GraphData;
  readonly action: ActionDescription;
  readonly close: () => void;
}

/** All that the graph says of one action, with nothing cut short. */
export function ActionCard({ graph, action, close }: Props): VNode {
  const exits = graph.transitions.filter(({ from }) => from === action.name);
  const facts = {
    Input: action.input ?? 'none',
    Filters: action.filters.join(' → ') || 'none',
    Reads: action.reads === null ? 'every key' : action.reads.join(', ') || 'nothing',
    Writes: action.writes.join(', ') || 'nothing',
    Tags: action.tags.join(', '),
    Children: action.children.join(', '),
    'Leads to': exits.map(({ to, label }) => (label ? `${to} (${label})` : to)).join('\n') || 'the end',
  };
  return (
    <aside class="action-card" aria-label="Action">
      <header>
        <h2>{action.name}</h2>
        <button onClick={close}>Close</button>
      </header>
      <dl>
        {Object.entries(facts).map(
          ([name, text]) =>
            text && (
              <div key={name}>
                <dt>{name}</dt>
                <dd>{text}</dd>
              </div>
            ),
        )}
      </dl>
    </aside>
  );
}
