// One look at a visit's children: run those that can move, start those that there is room for, and count the rest.
import type { Call } from '../../engine/call';
import { isStopping } from '../../engine/call-options';
import { FaultError, isInterruption, LoadError, StoreError } from '../../errors';
import { isListedOtherwise } from '../../engine/commit';
import type { ChildOutcome } from '../../records/entry';
import { IndexSet } from '../../records/index-set';
import { activeVisit, type Inside } from '../../records/position';
import { inParallel } from '../../support/in-parallel';
import { drive, promised } from '../../support/task';
import { quote } from '../../support/text';
import type { ChildResult } from '../declare/children';
import type { GraphInstance } from '../run/graph-instance';
import { isAsked, type Request } from '../run/request';
import { failureOf, outcomeOf, resultOf } from './child-outcome';
import type { ChildSet } from './child-set';
import { acknowledge, type ChildRunner, isHeldElsewhere, releaseChild, runChild } from './run-child';
import { areAnyRunning, type Reporter, survey } from './survey';

/** What a sweep is for. */
export interface SweepSettings {
  readonly request: Request;
  readonly runner: ChildRunner;
  /** The child whose stopping woke the parent. */
  readonly reporter: Reporter | undefined;
  /** Fires when the parent's step is aborted. */
  readonly signal: AbortSignal;
}

/** How many children are read, or created for workers, at once. */
const READS_AT_ONCE = 4;

/** One look at the children. It writes nothing to the parent's journal: the step records what it found. */
export class ChildSweep {
  /** The children that were found finished, and that the parent had not counted. */
  readonly finished = new Set<number>();
  /** Why a child failed, which fails the parent's step. Any other error only interrupts it. */
  failure: { error: unknown } | undefined;
  /** Whether the failure waits for children that workers are running. */
  isFailing = false;
  /** Whether work is left that nobody but the parent will do. */
  isLeftRunning = false;
  /** Whether a child has committed anything during this sweep. */
  movedNow = false;
  /** Whether a child may have had effects, or has a timer running. */
  isBinding = false;
  /** A subgraph's child. */
  only: GraphInstance | undefined;
  /** Whether another runner had a child. */
  foundHeld = false;
  /** How many children the visit has. */
  readonly count: number;
  private readonly inside: Inside;
  private readonly dispatches: boolean;
  private readonly outcomes = new Map<number, ChildOutcome>();
  private readonly unreported = new Map<number, { sequence: number; child?: GraphInstance }>();
  private counted: IndexSet;
  private next: number;
  private isDoomed = false;
  private firstUncreated = Infinity;
  private interruption: { error: unknown } | undefined;

  constructor(
    private readonly call: Call,
    private readonly set: ChildSet,
    private readonly settings: SweepSettings,
  ) {
    this.dispatches = call.unattended?.dispatch === true && set.plan.definition.kind === 'mapReduce';
    this.inside = call.journal.position!.inside!;
    this.count = set.count;
    this.counted = (call.journal.bookkeeping.tally?.finished ?? IndexSet.EMPTY).below(this.count);
    this.next = Math.min(this.inside.started, this.count);
  }

  /** How many children, counted from the first, are known to exist. */
  get started(): number {
    return Math.min(Math.max(Math.min(this.next, this.firstUncreated), this.inside.started), this.count);
  }

  /** Gives the children's results, or undefined if some are not done. */
  async run(): Promise<ChildResult[] | undefined> {
    const { set, call, inside } = this;
    const { reporter, request } = this.settings;
    this.isFailing = inside.failing === true && this.dispatches && (await areAnyRunning(set));
    const found = await survey(set, call, inside, this.isFailing, reporter);
    this.next = Math.max(this.next, found.started);
    // Only a caller retries a child. Otherwise its failure is certain, though no lane has come to it yet.
    this.isDoomed =
      call.unattended !== undefined &&
      [...found.records].some(
        ([index, { status }]) => !this.counted.has(index) && (status === 'failed' || status === 'stuck'),
      );
    if (isAsked(request)) this.counted = IndexSet.EMPTY;
    await this.lookAt(found.indexes.filter((index) => this.needsLook(index, found.records.get(index))));
    if (this.unfinished > 0) return undefined;
    const lost = await this.readOutcomes();
    if (lost.length > 0) {
      // Deleted behind the gate's back, so they are children like any other that is missing.
      this.counted = this.counted.with(lost, false);
      for (const index of lost) this.finished.delete(index);
      await this.lookAt(lost);
      if (this.unfinished > 0 || (await this.readOutcomes()).length > 0) return undefined;
    }
    return Array.from({ length: this.count }, (_, index) => resultOf(set, index, this.outcomes.get(index)!));
  }

  /** Tells the children that asked for a look that the parent has had it. Call it once the parent has recorded that. */
  async acknowledge(): Promise<void> {
    await inParallel(
      [...this.unreported],
      READS_AT_ONCE,
      this.call.runtime.slice,
      async ([index, { sequence, child }]) => {
        const loaded = child ?? (await promised(() => drive(this.set.load(index))).catch(() => undefined));
        if (loaded !== undefined) await acknowledge(loaded, sequence);
      },
    );
  }

  private get unfinished(): number {
    return this.count - this.counted.size - this.finished.size;
  }

  /** Counts a child from its record alone, if that says enough. */
  private needsLook(index: number, record: Reporter | undefined): boolean {
    if (!this.counted.has(index) && record?.status !== 'done') return true;
    if (!this.counted.has(index)) this.finished.add(index);
    if (record?.wakeAt === 0) this.unreported.set(index, { sequence: record.sequence });
    this.isBinding ||= this.set.plan.hasEffects;
    return false;
  }

  /** Works through children that exist, and then through new ones, `concurrency` at a time. */
  private async lookAt(existing: readonly number[]): Promise<void> {
    const { set, call } = this;
    const { concurrency } = set.plan.definition;
    let at = 0;
    const lane = async (): Promise<void> => {
      while (this.failure === undefined && this.interruption === undefined) {
        const isNew = at === existing.length;
        // A child that waits keeps its place, since `concurrency` counts the unfinished.
        const hasRoom = this.next < this.count && this.unfinished - (this.count - this.next) < concurrency;
        if (isNew && (!hasRoom || this.isFailing || this.isDoomed)) return;
        if (isStopping(call.unattended)) return void (this.isLeftRunning = true);
        const index = isNew ? this.next++ : existing[at++]!;
        await this.look(index, isNew).catch((error: unknown) => this.interrupt(error));
        await call.runtime.slice.yieldIfOver();
      }
    };
    const lanes = Math.min(
      this.dispatches ? READS_AT_ONCE : concurrency,
      existing.length + this.count - this.next,
    );
    const strands = Array.from({ length: lanes }, () => lane);
    await (call.unattended?.turn!.fork(strands) ?? Promise.all(strands.map((strand) => strand())));
    if (this.interruption !== undefined) throw this.interruption.error;
    if (this.failure === undefined) {
      // A caller has mended the child meanwhile, so there may be room that nothing else will fill.
      this.isLeftRunning ||= this.isDoomed && !this.isFailing;
      return;
    }
    // As in one process, a failure waits for the children that are still running.
    if (!this.dispatches || !(await areAnyRunning(set))) throw this.failure.error;
    this.failure = undefined;
    this.isFailing = true;
  }

  /** The first error counts, unless a later one says that a write may have been stored. */
  private interrupt(error: unknown): void {
    if (this.interruption === undefined || (error instanceof StoreError && error.mayBeStored))
      this.interruption = { error };
  }

  private async look(index: number, isNew: boolean): Promise<void> {
    const child = await this.open(index, isNew);
    if (child === undefined) return;
    const { journal } = child;
    const { commits, position: before } = journal;
    if (this.set.plan.definition.kind === 'subgraph') this.only = child;
    try {
      await this.move(child);
    } catch (error) {
      this.movedNow ||= error instanceof StoreError && error.mayBeStored;
      // A child that moves by itself reports when it stops. One that is still ours would never be heard of.
      if (!isHeldElsewhere(error, child) || !this.call.unattended || journal.position!.driven === true)
        throw error;
      this.foundHeld = true;
    } finally {
      const position = journal.position!;
      const isInside = position !== before && activeVisit(position) !== undefined;
      this.movedNow ||=
        journal.commits !== commits || position.detour?.sequence !== before!.detour?.sequence || isInside;
      this.isBinding ||= isBinding(child);
    }
    await this.tally(index, child);
  }

  /** Loads or creates a child. If that cannot work, it is the step's failure. */
  private async open(index: number, isNew: boolean): Promise<GraphInstance | undefined> {
    const { set, call } = this;
    try {
      const existing = isNew ? undefined : await drive(set.load(index));
      if (existing !== undefined) return existing;
      // Only a caller may start anew a child that someone deleted.
      if (index < this.inside.started && call.unattended !== undefined)
        throw new FaultError(
          `The child ${quote(set.idOf(index))}`,
          new Error('It was deleted before it finished.'),
        );
      const child = set.blank(index);
      const willRun = !this.dispatches && (isAsked(this.settings.request) || child.moves.status === 'ready');
      if (willRun) child.journal.position = { ...child.journal.position!, driven: true };
      return await drive(set.create(index, child));
    } catch (error) {
      this.firstUncreated = Math.min(this.firstUncreated, index);
      // A child that a newer program wrote is no failure: that program can carry on with it.
      if (isInterruption(error) || error instanceof LoadError) throw error;
      this.failure ??= { error };
      return undefined;
    }
  }

  /** Runs a child if it has anything to do. One that stays unfinished is no longer driven, unless it gave way. */
  private async move(child: GraphInstance): Promise<void> {
    const { call } = this;
    const { request, runner, signal } = this.settings;
    const { status, position } = child.moves;
    const isIdle = status === 'waiting' && activeVisit(position) === undefined && !isListedOtherwise(child);
    if (!this.dispatches && (isAsked(request) || (status !== 'done' && !isIdle))) {
      const failure = await runChild(child, call, signal, request, runner);
      this.failure ??= failure;
    }
    const { moves } = child;
    const movesOn = moves.status === 'ready' && !moves.isPaused;
    if (moves.position.driven === true && moves.status !== 'done' && (this.dispatches || !movesOn))
      await releaseChild(child, call, signal);
    // Any call stores what a changed graph makes of a child, and so tells workers of it.
    else if (isListedOtherwise(child)) await releaseChild(child, call, signal);
  }

  private async tally(index: number, child: GraphInstance): Promise<void> {
    const { journal, moves } = child;
    const { status, position } = moves;
    if (position.unreported === true) this.unreported.set(index, { sequence: journal.sequence, child });
    if (status === 'done') {
      if (!this.counted.has(index)) this.finished.add(index);
      if (journal.bookkeeping.outcome !== undefined) this.outcomes.set(index, journal.bookkeeping.outcome);
    } else if (status === 'failed' || status === 'stuck') {
      if (this.failure !== undefined || this.isFailing) return;
      const error = await drive(failureOf(child));
      this.failure ??= { error };
    } else if (status === 'ready' && !moves.isPaused) {
      this.isLeftRunning ||= position.driven === true || this.call.unattended === undefined;
    }
  }

  /** Reads the outcomes that this sweep has not seen, and gives the children that have none. */
  private async readOutcomes(): Promise<number[]> {
    const unread = Array.from({ length: this.count }, (_, index) => index).filter(
      (index) => !this.outcomes.has(index),
    );
    await inParallel(unread, READS_AT_ONCE, this.call.runtime.slice, async (index) => {
      const outcome = await drive(outcomeOf(this.set, index));
      if (outcome !== undefined) this.outcomes.set(index, outcome);
    });
    return unread.filter((index) => !this.outcomes.has(index));
  }
}

/** Goes by the actions that can come before where the child is, since its journal may have been pruned. */
function isBinding({ graph, moves }: GraphInstance): boolean {
  const { last, detour, inside } = moves.position;
  const visit = activeVisit(moves.position);
  const isOut = visit !== undefined && !graph.nodes.get(visit.action)!.children!.canAbandon;
  const hasTimer = moves.dueAt !== undefined || moves.isOverdue;
  return (
    hasTimer ||
    isOut ||
    inside?.binding === true ||
    [last, detour?.to].some((name) => graph.mayFollowEffects(name))
  );
}
