import type { VNode } from 'preact';
import type { ActionDescription, GraphData } from '../protocol';
import { sourceOf } from './graph-links';
import { ANYWHERE } from './trail';

interface Props {
  readonly graph: GraphData;
  readonly action: ActionDescription;
  readonly close: () => void;
}

/** All that the graph says of one action, with nothing cut short. */
export function ActionCard({ graph, action, close }: Props): VNode {
  const exitsOf = (source: string): string =>
    graph.transitions
      .filter((transition) => sourceOf(transition) === source)
      .map(({ to, label }) => (label ? `${to} (${label})` : to))
      .join('\n');
  const facts = {
    Input: action.input ?? 'none',
    Filters: action.filters.join(' → ') || 'none',
    Reads: action.reads === null ? 'every key' : action.reads.join(', ') || 'nothing',
    Writes: action.writes.join(', ') || 'nothing',
    Tags: action.tags.join(', '),
    Branches: action.branches && `${action.branches.join(', ')} (until ${action.until})`,
    Children: action.children.join(', '),
    'Leads to': exitsOf(action.name) || 'the end',
    Anywhere: exitsOf(ANYWHERE),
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
