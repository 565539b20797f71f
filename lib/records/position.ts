// docs/architecture.md has a table of the states that these fields add up to.
import type { ErrorRecord } from './stored-error';

/** Where an application is in its graph. */
export interface Position extends Marks {
  /** The last action that committed, or null before the entrypoint has. */
  readonly last: string | null;
  /** When the application got here. */
  readonly since: number;
  readonly detour?: Detour | undefined;
  readonly inside?: Inside | undefined;
  readonly heading?: Heading | undefined;
  readonly lasting?: Lasting | undefined;
  readonly cancel?: Cancellation | undefined;
  /** On a child that has failed: why, so that its parent can be told even after a prune. */
  readonly failure?: ErrorRecord | undefined;
}

/** The parts of a position that do not change which action comes next. */
export interface Marks {
  /** Why it does not move on by itself. `undone` keeps a worker from running again what was just taken back. */
  readonly pause?: 'halted' | 'failed' | 'undone' | undefined;
  /** `gate.retry` has lifted a failure, so a scheduler's next call retries children as a caller's would. */
  readonly retried?: true | undefined;
  /** It has ended, whatever a later version of its graph would make of `last`. */
  readonly done?: true | undefined;
  /** On a child: its parent runs it, so schedulers leave it alone. */
  readonly driven?: true | undefined;
  /** On a child: it has stopped, and its parent has yet to hear of it. */
  readonly unreported?: true | undefined;
}

/** What a step hands on to the next position, and undo restores. */
export interface Lasting {
  /** The time that each `at` or soft timer last fired for. */
  readonly fired?: Readonly<Record<string, number>> | undefined;
  /** A target of `anywhere` has committed, which closes its requests and timers. */
  readonly closed?: true | undefined;
  /** On a child: it, or a child of its own, has sent a message, so its parent's step cannot be undone. */
  readonly sent?: true | undefined;
  /** On a child: it has committed a transactional step, so starting it anew would write twice. */
  readonly wrote?: true | undefined;
}

/** A timer, an `anywhere` request or an `onCancel` route that has been taken, and whose target has not committed yet. */
export interface Heading {
  readonly to: string;
  /** What an undo of the target goes back to. */
  readonly before?: Lasting | undefined;
}

/**
 * How far a cancellation has got. No later position is without it.
 *
 * - `requested`: the application has work to do, starting with its children.
 * - `waiting`: some children are still being cancelled, and each wakes the parent when it stops.
 * - `cleaning`: the `onCancel` route is under way.
 * - `over`: there was no route.
 */
export interface Cancellation {
  readonly phase: 'requested' | 'waiting' | 'cleaning' | 'over';
  readonly reason?: string | undefined;
  /** Encoded, as JSON. */
  readonly caller?: unknown;
  readonly byParent?: true | undefined;
}

/** An `onError` transition whose target has not committed yet. */
export interface Detour {
  readonly from: string;
  readonly to: string;
  /** The entry of the failure. */
  readonly sequence: number;
  readonly error: ErrorRecord;
}

/**
 * How far a parent is with its children.
 *
 * - `running`: the parent has work to do, and looks at all of its children.
 * - `waiting`: the children move by themselves or for callers, and each wakes the parent when it stops.
 * - `stale`: like `waiting`, but the family was forked or lost a child, so the parent must look at all again.
 * - `suspended`: the step failed before it ever waited. Other exits are open, and a retry finds the same children.
 */
export type Phase = 'running' | 'waiting' | 'stale' | 'suspended';

/** One visit to an action whose work is done by children. */
export interface Inside {
  readonly action: string;
  /** The start of its children's ids, which end in their index. */
  readonly visit: string;
  readonly phase: Phase;
  /** How many children the visit has. Absent in format 1. */
  readonly count?: number | undefined;
  /** How many of them are known to have been created. They are created in order. */
  readonly started: number;
  /** The parent's version when it entered. */
  readonly version?: number | undefined;
  /** A child may have had effects, or has a timer running, so undo must not pass the visit. */
  readonly binding?: true | undefined;
  /** A caller asked for the action, with or without input, and the graph would not have run it by itself. */
  readonly requested?: 'plain' | 'input' | undefined;
  /** The pause that the request interrupted, which holds again if the visit is suspended. */
  readonly paused?: Marks['pause'];
  /** The names of the actions and graphs in `each`, if there are several. A child's index says which it runs. */
  readonly each?: readonly string[] | undefined;
  /** Children have been left to move by themselves, so the parent cannot take the visit back. */
  readonly waited?: true | undefined;
  /** A child has failed, and the parent waits for those that workers are still running. */
  readonly failing?: true | undefined;
  /** The first branch to finish wins, so a message for one can beat the timer of another. */
  readonly isRace?: true | undefined;
  /** A hash of the children's graphs when the parent last looked. */
  readonly graphs?: string | undefined;
  /** What callers may ask of a subgraph's child, or of branches. */
  readonly available: readonly string[];
  /** For each of those names, when a deadline closes it. Without this list, `dueAt` closes all. */
  readonly until?: readonly (number | null)[] | undefined;
  /** By index: what sets a child's idempotency keys apart from those of a cancelled one whose clean-up ran. */
  readonly renewed?: Readonly<Record<string, string>> | undefined;
  /** When a timer of such a child falls due. */
  readonly dueAt?: number | undefined;
  /** The last entry of that child, which a fork from here goes back to. */
  readonly childSequence?: number | undefined;
}

/** The visit that closes a position's other exits, if there is one. */
export function activeVisit({ inside }: Position): Inside | undefined {
  return inside?.phase === 'suspended' ? undefined : inside;
}

/** The index of a child within a visit, or undefined if it is not of that visit. */
export function childIndex(inside: Pick<Inside, 'visit'> | undefined, id: string): number | undefined {
  return inside !== undefined && id.startsWith(inside.visit) && /^\d+$/.test(id.slice(inside.visit.length))
    ? Number(id.slice(inside.visit.length))
    : undefined;
}

/** Where an application is, without its pause, its visit and what concerns its parent. */
export function placeOf({ last, since, detour, heading, lasting, cancel }: Position): Position {
  return { last, since, detour, heading, lasting, cancel };
}

/** A position that is come back to. Delays start afresh, and a halt or failure belongs to the earlier visit. */
export function revisit(position: Position | undefined, now: number): Position | undefined {
  if (position === undefined) return undefined;
  const { last, detour, done, heading, lasting } = position;
  return { last, since: now, detour, done, lasting: heading === undefined ? lasting : heading.before };
}
