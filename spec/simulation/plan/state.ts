// The state of every simulated application. A `parallel` runs no code of its own, and its branches may not write the
// same key, so each leaves a mark under its own, and the trail is read from those.
import type { Trail } from './model';
import type { NodeSpec } from './specs';

/** What a branch writes: its step, and the trail of the parent that it began on. */
interface Mark {
  readonly of: string;
  readonly base: Trail;
  readonly step: string;
}

/** What is stored. */
export interface SimState {
  /** Use {@link trailOf}. */
  trail: Trail;
  /** The version whose shape the state has. */
  shape: number;
  /** Where it is in its family, whatever its id: `r1/s4@2.0` is child 0 of `s4`, entered after two steps of `r1`. */
  place: string;
  /** The time of every `at`. */
  dueAt?: number | null;
  [mark: `by_${string}`]: Mark;
}

/** The key that an action adds its step to. */
export function keyOf({ id, branch }: NodeSpec): 'trail' | `by_${string}` {
  return branch === undefined ? 'trail' : `by_${id}`;
}

/** The steps that a state holds. That of a `parallel` lists those of its branches, as in `p2#a3#7+a5#8`. */
export function trailOf(state: SimState): Trail {
  const marks = Object.entries(state).flatMap(([key, mark]) => (key.startsWith('by_') ? [mark as Mark] : []));
  const depth = Math.max(...marks.map(({ base }) => base.length));
  if (depth < state.trail.length) return state.trail;
  const last = marks.filter(({ base }) => base.length === depth);
  return [
    ...last[0]!.base,
    `${last[0]!.of}#${last
      .map(({ step }) => step)
      .sort()
      .join('+')}`,
  ];
}

/** The steps of branches that the step of a `parallel` lists. */
export function branchSteps(step: string): string[] {
  return step.slice(step.indexOf('#') + 1).split('+');
}

/** What an action writes for its step. */
export function withStep(state: SimState, node: NodeSpec, step: string): Partial<SimState> {
  const base = trailOf(state);
  return { [keyOf(node)]: node.branch === undefined ? [...base, step] : { of: node.branch.of, base, step } };
}

/** The place and trail of an application that is at `node`, or has taken it. A branch has its parent's state. */
export function standing(state: SimState, node?: NodeSpec, hasRun = false): { place: string; trail: Trail } {
  if (node?.branch === undefined) return { place: state.place, trail: trailOf(state) };
  const mark = hasRun ? state[`by_${node.id}`] : undefined;
  const depth = (mark?.base ?? trailOf(state)).length;
  return {
    place: `${state.place}/${node.branch.of}@${depth}.${node.branch.index}`,
    trail: mark ? [mark.step] : [],
  };
}
