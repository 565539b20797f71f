import { INVARIANTS } from './checks/invariants';
import type { Simulation } from './simulate';

/** Describes a run: what it broke, its last `lines` up to the first violation, and how to replay it. */
export function report(
  { seed, setting, history, violations }: Simulation,
  lines = 40,
  store = 'memory',
): string {
  const end = lines === Infinity ? history.length : (violations[0]?.at ?? history.length);
  const from = Math.max(end - lines, 0);
  return [
    `Seed ${seed} ${violations.length === 0 ? 'passes' : 'fails'}.`,
    ...violations.map(({ invariant, detail }) => `- ${invariant}: ${detail}\n  ${INVARIANTS[invariant]}`),
    '',
    ...setting,
    '',
    ...(from > 0 ? [`(${from} earlier lines)`] : []),
    ...history.slice(from, end),
    '',
    `Replay: npm run test:simulation -- --seed ${seed}${store === 'memory' ? '' : ` --store ${store}`}`,
  ].join('\n');
}
