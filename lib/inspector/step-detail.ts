import type { ApplicationKey, JournalEntry, Stategate } from '../index';
import { differences } from './differences';
import { problemOf } from './problem';
import type { Difference, Problem, StepDetail } from './protocol';
import { stateBefore } from './state-before';
import { valueTree } from './value-tree';

const MOST_DIFFERENCES = 200;
const NODES_PER_DIFFERENCE = 30;

/** A step with its values whole. */
export interface Step {
  readonly sequence: number;
  readonly version?: number | undefined;
  readonly entry: JournalEntry | undefined;
  readonly values: Record<string, unknown>;
  readonly differences: Difference<unknown>[] | null;
  readonly stateProblem: Problem | null;
}

/** Reads an entry, if the step has one, and the states around it. A state that is lost does not hide the entry. */
export async function readStep(
  gate: Stategate,
  { id, tenant }: ApplicationKey,
  sequence: number,
  hasEntry: boolean,
): Promise<Step> {
  const [entry] = hasEntry ? (await gate.history(id, { tenant, from: sequence, limit: 1 })).items : [];
  const values: Record<string, unknown> = {
    input: entry?.input,
    bound: entry?.bound,
    result: entry?.result,
    caller: entry?.caller,
    commands: entry?.commands?.map(({ changes: _, ...command }) => withoutUndefined(command)),
  };
  try {
    const state = await gate.stateAt(id, sequence, { tenant, anyClass: true });
    values.state = state.getAll();
    const found = entry
      ? firstOf(differences(stateBefore(state, entry.changes).getAll(), values.state))
      : null;
    return { sequence, entry, values, differences: found, stateProblem: null };
  } catch (error) {
    const stateProblem = problemOf(error);
    if (stateProblem.kind === 'unavailable') throw error;
    return { sequence, entry, values, differences: null, stateProblem };
  }
}

/** One more than is shown, to tell whether any were left out. */
function firstOf(all: Iterable<Difference<unknown>>): Difference<unknown>[] {
  const found = [];
  for (const difference of all) if (found.push(difference) > MOST_DIFFERENCES) break;
  return found;
}

function withoutUndefined(fields: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

/** A value of a step by its name, or a side of a difference by a name such as `before:2`. */
export function partOf(step: Step, name: string): unknown {
  const [side, index] = name.split(':');
  if (side === 'before' || side === 'after') return step.differences?.[Number(index)]?.[side];
  return Object.hasOwn(step.values, name) ? step.values[name] : undefined;
}

/** A step as the page gets it, with its values cut down. */
export function detailOf({ sequence, version, entry, values, differences, stateProblem }: Step): StepDetail {
  const shown = Object.entries(withoutUndefined(values));
  return {
    sequence,
    version,
    entry: entry ? factsOf(entry) : null,
    values: Object.fromEntries(shown.map(([name, value]) => [name, valueTree(value)])),
    differences: differences?.slice(0, MOST_DIFFERENCES).map(cutDown) ?? null,
    moreDifferences: (differences?.length ?? 0) > MOST_DIFFERENCES,
    stateProblem,
  };
}

function factsOf(entry: JournalEntry): StepDetail['entry'] {
  const { kind, action, time, duration, version, of, attempts, retried, error, rejection, message, sent } =
    entry;
  return { kind, action, time, duration, version, of, attempts, retried, error, rejection, message, sent };
}

function cutDown(difference: Difference<unknown>): Difference {
  const tree = (value: unknown) => valueTree(value, undefined, NODES_PER_DIFFERENCE);
  return {
    path: difference.path,
    ...('before' in difference && { before: tree(difference.before) }),
    ...('after' in difference && { after: tree(difference.after) }),
  };
}
