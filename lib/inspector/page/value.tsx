import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Problem, ValueNode } from '../protocol';
import { clip, formatCount } from './format';
import { ask } from './resource';
import { address, type Fields } from './route';

/** Collections up to this size start unfolded, near the top. */
const SMALL = 8;

interface Props {
  readonly node: ValueNode;
  /** The application and step that the value belongs to. */
  readonly source: Fields;
  /** The value's name, and then the position of each member on the way to this part. */
  readonly path: string;
  readonly label?: string;
  readonly depth?: number;
}

/** A value with the parts that were fetched since. They are dropped when the value is replaced. */
function useGrowing({ node, source, path }: Props): [ValueNode, () => void, Problem | undefined] {
  const [grown, setGrown] = useState<{ from: ValueNode; to: ValueNode; problem?: Problem | undefined }>();
  const current = grown?.from === node ? grown : undefined;
  const whole = current?.to ?? node;
  const grow = async (): Promise<void> => {
    const { data, problem } = await ask<ValueNode>(
      address('api/value', { ...source, path, offset: whole.next }),
    );
    const joined = data?.members
      ? { ...data, members: [...(whole.members ?? []), ...data.members] }
      : data && { ...data, text: whole.text + data.text };
    setGrown({ from: node, to: joined ?? whole, problem });
  };
  return [whole, () => void grow(), current?.problem];
}

function preview({ members = [], text, next }: ValueNode): string {
  const numbered = text === 'Array' || text === 'Set';
  const parts = members.slice(0, 6).map(([label, value]) => {
    const shown = value.type === 'string' ? `"${value.text}"` : value.members ? '…' : value.text;
    return numbered ? shown : `${label}: ${shown}`;
  });
  return clip(parts.join(', ') + (parts.length > 0 && (next || members.length > 6) ? ', …' : ''), 60);
}

/** A stored value as a tree that folds, and fetches what is too large to have been sent. */
export function Value(props: Props): VNode {
  const { source, path, label, depth = 0 } = props;
  const [node, grow, problem] = useGrowing(props);
  const [chosen, setOpen] = useState<boolean>();
  const { type, text, size = 0, next, members } = node;

  const name = label !== undefined && <span class="key">{label}: </span>;
  const more = next !== undefined && (
    <button class="more" onClick={grow}>
      {problem ? `${problem.message} Try again` : `Show more (${(size - next).toLocaleString()} left)`}
    </button>
  );

  if (members === undefined || size === 0) {
    const nothing = text === 'Array' ? '[]' : text === 'Object' ? '{}' : `${text}(0)`;
    return (
      <div class="value">
        {name}
        {type === 'bytes' && <span class="muted">{formatCount(size, 'byte')} </span>}
        <span data-type={type}>
          {members ? nothing : type === 'string' ? `"${text}${next === undefined ? '"' : '…'}` : text}
        </span>
        {more}
      </div>
    );
  }

  const rows = (
    <>
      {members.map(([key, member], index) => (
        <Value
          key={`${index} ${key}`}
          node={member}
          source={source}
          path={`${path}.${index}`}
          label={key}
          depth={depth + 1}
        />
      ))}
      {more}
    </>
  );
  if (depth === 0 && text === 'Object') return <div class="value">{rows}</div>;

  const open = chosen ?? (depth < 2 && size <= SMALL && members.length > 0);
  const toggle = (): void => {
    if (!open && members.length === 0) grow();
    setOpen(!open);
  };
  return (
    <div class="value">
      <button class="fold" aria-expanded={open} onClick={toggle}>
        {name}
        <span class="muted">
          {text}({size.toLocaleString()}) {!open && preview(node)}
        </span>
      </button>
      {open && <div class="members">{rows}</div>}
    </div>
  );
}
