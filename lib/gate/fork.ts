// A fork of an application that is inside its children has copies of them, so that it repeats none of their steps.
import { create } from '../engine/commit';
import { ApplicationExistsError, GraphMismatchError, UsageError } from '../errors';
import { ChildSet, listVisit } from '../graph/children/child-set';
import { visitOf } from '../graph/children/visit-id';
import type { GraphPlan } from '../graph/compile/graph-plan';
import { GraphInstance } from '../graph/run/graph-instance';
import { NO_OFFER } from '../graph/run/offer';
import { findLastEntry, readAt, readLatest, readOutcome, readRecord } from '../journal/read';
import { type Inside, placeOf, type Position } from '../records/position';
import { NO_BOOKKEEPING, type Snapshot } from '../records/snapshot';
import type { ApplicationKey, StateStore } from '../store/state-store';
import { drive, type Task, wait } from '../support/task';
import { quote } from '../support/text';
import { deleteLeftovers } from './delete';

/** An application at the moment that it is forked from. */
interface Source {
  readonly key: ApplicationKey;
  readonly then: Snapshot;
  /** The time of that moment, unless it is the present. */
  readonly time: number | undefined;
}

/** Stores a new application under `key`, with the state and position that `from` had after entry `at`. */
export async function fork(
  graph: GraphPlan,
  store: StateStore,
  from: ApplicationKey,
  key: ApplicationKey,
  at: number | undefined,
): Promise<GraphInstance> {
  const record = await drive(readRecord(store, from));
  if (record.graph !== graph.graph) throw new GraphMismatchError(from.id, record.graph, graph.graph);
  const then = await drive(readAt(store, from, at ?? record.sequence));
  const isPast = then.sequence < record.sequence && then.position?.inside !== undefined;
  const source = { key: from, then, time: isPast ? await drive(timeAfter(store, from, then)) : undefined };
  // Loading finds the children that format 1 did not record.
  const mayHideChildren = then.sequence === record.sequence && then.bookkeeping.legacyKeys !== undefined;
  const stood = mayHideChildren
    ? (await drive(new GraphInstance(graph, store, from).load())).journal.position
    : then.position;
  const copy = new GraphInstance(graph, store, key);
  // The fork is a new application, which a newer graph may lead on from where its source ended.
  const position = graph.place(from.id, stood && { ...stood, done: undefined });
  copy.journal.prepare(graph.migrate(from.id, then), copied(position, graph));
  if (position.inside !== undefined && (await store.find(key)) !== undefined)
    throw new ApplicationExistsError(key.id);
  try {
    await drive(storeCopy(copy, source, position));
  } catch (error) {
    if (error instanceof ApplicationExistsError) await deleteLeftovers(store, copy.journal);
    throw error;
  }
  return copy;
}

/**
 * The children go first. They are driven, so nothing moves them until their parent exists and has had its first look,
 * and a fork that is cut off has no effect.
 */
function* storeCopy(copy: GraphInstance, source: Source, { inside }: Position): Task<void> {
  // Right after entering, there were no children yet.
  const hasChildren =
    inside !== undefined && (source.time === undefined || inside.phase !== 'running' || inside.started > 0);
  if (hasChildren) yield* copyChildren(copy, source, inside);
  yield* create(copy, { id: source.key.id, sequence: source.then.sequence });
}

function* copyChildren(copy: GraphInstance, source: Source, inside: Inside): Task<void> {
  const { journal, graph } = copy;
  const node = graph.nodes.get(inside.action)!;
  if (node.children === undefined) return;
  const visit = visitOf(journal, node, journal.commits, journal.position!);
  const set = new ChildSet(copy, node, visit, journal.state, inside);
  const { tally } = source.then.bookkeeping;
  let offer = NO_OFFER;
  // Format 1 did not count the children that it had started.
  const started = source.time === undefined || inside.count === undefined ? set.count : inside.started;
  const existing = yield* wait(listVisit(journal.store, source.key, inside));
  for (const [index, { tenant, id }] of [...existing].sort(([a], [b]) => a - b)) {
    if (index >= started) continue;
    const child = yield* copyChild(
      set,
      index,
      { tenant, id },
      source,
      inside,
      tally?.finished.has(index) === true,
    );
    if (node.children.definition.kind === 'subgraph') offer = child.offer;
  }
  const lost = Array.from({ length: inside.started }, (_, index) => index).filter(
    (index) => !existing.has(index) && tally?.kept.has(index) !== true,
  );
  if (lost.length > 0)
    warn(
      copy,
      `lacks ${lost.length} of its children, which have been deleted. A call on it runs those anew.`,
    );
  const phase = inside.phase === 'waiting' ? 'stale' : inside.phase;
  journal.position = {
    ...journal.position!,
    inside: { ...inside, ...offer, visit, phase, childSequence: 0 },
  };
  journal.bookkeeping = { ...journal.bookkeeping, tally: tally && { ...tally, visit } };
}

function* copyChild(
  set: ChildSet,
  index: number,
  key: ApplicationKey,
  parent: Source,
  { childSequence }: Inside,
  isCounted: boolean,
): Task<GraphInstance> {
  const child = set.instanceOf(index);
  const { journal, graph } = child;
  const { head } = yield* readLatest(journal.store, key);
  const time = isCounted ? undefined : parent.time;
  const past = time === undefined ? head : yield* childAt(journal.store, key, head, time, childSequence);
  if (past === undefined)
    warn(child, 'is copied as its source is now, since the earlier state has been pruned.');
  const then = past ?? head;
  const position = graph.place(key.id, then.position);
  set.prepare(child, journal.migrate(then), {
    ...copied(position, graph),
    driven: true,
  });
  // If it is deleted and started anew, it counts up to here again, and so comes to the keys that it has had.
  journal.commits = then.commits;
  const hasOutcome = isCounted || position.done === true;
  journal.bookkeeping = {
    ...NO_BOOKKEEPING,
    outcome: hasOutcome ? yield* readOutcome(journal.store, key, head) : undefined,
  };
  yield* storeCopy(child, { key, then, time: then === head ? undefined : time }, position);
  return child;
}

/** A child as it was at a time, unless that has been pruned. A tie goes to the later state, which repeats less. */
function* childAt(
  store: StateStore,
  key: ApplicationKey,
  head: Snapshot,
  time: number,
  known: number | undefined,
): Task<Snapshot | undefined> {
  const sequence =
    known ?? (yield* findLastEntry(store, key, head.sequence, (entry) => entry.time <= time))?.sequence ?? 0;
  try {
    return sequence >= head.sequence ? head : yield* readAt(store, key, sequence);
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/** When the entry that a snapshot follows was written. If it has been pruned, the next one stands in. */
function* timeAfter(
  store: StateStore,
  key: ApplicationKey,
  { sequence }: Snapshot,
): Task<number | undefined> {
  const own = yield* findLastEntry(store, key, sequence, () => true);
  return (own ?? (yield* findLastEntry(store, key, sequence + 1, () => true)))?.time;
}

/** A copy stands where its source stood, also in a cancellation. It has its own timers, and no halt or failure. */
function copied(position: Position, { runtime }: GraphPlan): Position {
  const { cancel, done } = position;
  // Only the children of a visit are copied, so the others cannot report.
  const own = cancel?.phase === 'waiting' ? ({ ...cancel, phase: 'requested' } as const) : cancel;
  return { ...placeOf(position), since: runtime.clock.now(), done, cancel: own };
}

function warn({ runtime, journal }: GraphInstance, what: string): void {
  runtime.logger.warn(`The fork ${quote(journal.id)} ${what}`);
}
