import type { VNode } from 'preact';

/** The comparisons, by their names in an address. */
export const OPERATORS: ReadonlyMap<string, string> = new Map(
  Object.entries({ eq: '=', ne: '≠', lt: '<', lte: '≤', gt: '>', gte: '≥' }),
);

interface Props {
  readonly keys: readonly string[];
  /** Takes a field of the address. */
  readonly add: (name: string, value: string) => void;
}

/** Adds a comparison on an indexed key. */
export function KeyFilter({ keys, add }: Props): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    const { elements } = event.currentTarget as HTMLFormElement;
    const field = (name: string) => elements.namedItem(name) as HTMLInputElement;
    add(`where.${field('operator').value}.${field('key').value}`, field('value').value.trim());
    field('value').value = '';
  };
  return (
    <form class="key-filter" onSubmit={submit}>
      <select name="key" aria-label="Indexed key">
        {keys.map((key) => (
          <option key={key} value={key}>
            {key}
          </option>
        ))}
      </select>
      <select name="operator" aria-label="Comparison">
        {[...OPERATORS].map(([name, sign]) => (
          <option key={name} value={name}>
            {sign}
          </option>
        ))}
      </select>
      <input name="value" aria-label="Value" placeholder="Value" autocomplete="off" required />
      <button>Filter</button>
    </form>
  );
}
