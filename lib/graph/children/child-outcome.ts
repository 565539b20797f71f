// What a parent learns from a child that has stopped: its outcome, or why it failed.
import { ApplicationNotFoundError, FaultError, RejectedError, type StategateError } from '../../errors';
import { findLastEntry, readLatest, readOutcome } from '../../journal/read';
import type { ChildOutcome } from '../../records/entry';
import { activeVisit } from '../../records/position';
import { restoreError } from '../../records/stored-error';
import { expose } from '../../state/expose';
import { isRedacted } from '../../state/redact';
import { State } from '../../state/state';
import { inParallel } from '../../support/in-parallel';
import { drive, type Task } from '../../support/task';
import { quote } from '../../support/text';
import type { GraphNode } from '../compile/graph-plan';
import type { ChildResult } from '../declare/children';
import type { GraphInstance } from '../run/graph-instance';
import type { ChildSet } from './child-set';

/** The warnings that an action has logged, so that a thousand children do not log one each. */
const warned = new WeakMap<GraphNode, Set<string>>();

/** Adds to `known` the outcomes of these children, and gives those that have none. */
export async function readOutcomes(
  set: ChildSet,
  indexes: readonly number[],
  known: Map<number, ChildOutcome>,
): Promise<number[]> {
  const unread = indexes.filter((index) => !known.has(index));
  await inParallel(unread, 4, set.parent.runtime.slice, async (index) => {
    const outcome = await drive(outcomeOf(set, index));
    if (outcome !== undefined) known.set(index, outcome);
  });
  return unread.filter((index) => !known.has(index));
}

/** What a child came to when it last finished, from its own journal, or from its parent's if it was deleted. */
function* outcomeOf(set: ChildSet, index: number): Task<ChildOutcome | undefined> {
  const { store, tenant, bookkeeping } = set.parent.journal;
  const key = { tenant, id: set.idOf(index) };
  let own: ChildOutcome | undefined;
  try {
    const { head } = yield* readLatest(store, key);
    set.hasSent ||= head.position?.lasting?.sent === true;
    own = yield* readOutcome(store, key, head);
  } catch (error) {
    if (!(error instanceof ApplicationNotFoundError)) throw error;
  }
  return own ?? (bookkeeping.tally?.visit === set.visit ? bookkeeping.tally.kept.get(index) : undefined);
}

/** An outcome as `update` and `reduce` get it, in the shape of today's version. */
export function resultOf(set: ChildSet, index: number, outcome: ChildOutcome): ChildResult {
  const graph = set.graphOf(index);
  const id = set.idOf(index);
  const redacts = [...graph.nodes.values()].some(({ plan }) => plan.redact !== undefined);
  if (redacts && isRedacted(outcome.result))
    warnOnce(
      set,
      'gets a child\'s result with "[redacted]" in it. Put what the parent needs in the child\'s state.',
    );
  const isLone = graph.loneNames !== undefined && outcome.version < graph.version;
  const state = isLone
    ? updatedState(set, index, outcome)
    : graph.migrate(id, { ...outcome, position: undefined });
  return { id, state, result: expose(outcome.result) };
}

/** Why a child has failed or is stuck, from what is stored. */
export function* failureOf({ journal, moves }: GraphInstance): Task<StategateError> {
  const culprit = `The child ${quote(journal.id)}`;
  const { last, failure } = moves.position;
  if (moves.status === 'stuck')
    return new FaultError(culprit, new Error(`It is stuck: no transition from ${quote(last!)} holds.`));
  if (moves.fault !== undefined) return moves.fault;
  // Format 1 has the error only in an entry.
  const entry =
    failure === undefined
      ? yield* findLastEntry(journal.store, journal.key, journal.sequence, (each) =>
          Boolean(each.error ?? each.rejection),
        )
      : undefined;
  if (entry?.rejection !== undefined) return new RejectedError(entry.rejection);
  const error = restoreError(
    failure ?? entry?.error ?? { name: 'Error', message: 'Its error has been pruned.' },
  );
  return error instanceof RejectedError ? error : new FaultError(culprit, error);
}

/** The error of a parent whose child has ended as cancelled. */
export function cancellationOf({ journal }: GraphInstance): FaultError {
  const { reason } = journal.position!.cancel!;
  const why = reason === undefined ? '.' : `: ${quote(reason)}`;
  return new FaultError(`The child ${quote(journal.id)}`, new Error(`It was cancelled${why}`));
}

/** Whether a child may have had effects, or has a timer running. It goes by the actions that can come before where the child is, since its journal may have been pruned. */
export function bindsParent({ graph, moves }: GraphInstance): boolean {
  const { last, detour, inside, lasting } = moves.position;
  const visit = activeVisit(moves.position);
  const isOut = visit !== undefined && !graph.nodes.get(visit.action)!.children!.canAbandon;
  const hasTimer = moves.dueAt !== undefined || moves.isOverdue;
  return (
    hasTimer ||
    isOut ||
    inside?.binding === true ||
    lasting?.sent === true ||
    [last, detour?.to].some((name) => graph.mayFollowEffects(name))
  );
}

/** The state of a lone action that ran under an older version of its parent. It has no migrations of its own. */
function updatedState(set: ChildSet, index: number, outcome: ChildOutcome): State {
  const { parent, plan, recorded } = set;
  // Format 1 gave every lone action version 1, whatever its parent had.
  const version = Math.max(outcome.version, recorded?.version ?? parent.graph.version);
  if (version >= parent.graph.version) return State.wrap(outcome.values);
  warnOnce(set, 'gets results from children that ran under an older version. Results are not migrated.');
  if (plan.definition.traits.copiesParent === true)
    return parent.graph.migrate(set.idOf(index), { version, values: outcome.values, position: undefined });
  const written = (set.graphOf(index).entrypoint.plan.options.writes ?? []).filter((key) =>
    outcome.values.has(key),
  );
  const left = State.wrap(outcome.values);
  return set.firstStateOf(index).update(Object.fromEntries(written.map((key) => [key, left.get(key)])));
}

function warnOnce({ parent, node }: ChildSet, what: string): void {
  const said = warned.get(node) ?? new Set();
  if (said.has(what)) return;
  warned.set(node, said.add(what));
  parent.runtime.logger.warn(`In graph ${quote(parent.graph.graph)}, action ${quote(node.name)} ${what}`);
}
