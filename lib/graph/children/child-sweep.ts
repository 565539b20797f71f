// One look at a visit's children: run those that can move, start those that there is room for, and count the rest.
import type { Call } from '../../engine/call';
import { isStopping } from '../../engine/call-options';
import { ActionNotAvailableError, isInterruption, LoadError, StoreError } from '../../errors';
import type { ChildOutcome } from '../../records/entry';
import { IndexSet } from '../../records/index-set';
import { activeVisit, type Inside } from '../../records/position';
import { isAtRest } from '../../records/progress';
import { drive } from '../../support/task';
import type { ChildResult } from '../declare/children';
import type { GraphInstance } from '../run/graph-instance';
import { isAsked, NO_REQUEST, type Request } from '../run/request';
import { BranchWatch } from './branch-watch';
import { cancelVisit, hasFailed, requestCancels } from './cancel-children';
import { bindsParent, cancellationOf, failureOf, readOutcomes, resultOf } from './child-outcome';
import type { ChildSet } from './child-set';
import { mayHaveSent } from './have-sent';
import {
  type ChildRunner,
  inLanes,
  isHeldElsewhere,
  moveChild,
  openChild,
  type Unreported,
} from './run-child';
import { areAnyRunning, firstCompleted, isCompleted, type Reporter, survey } from './survey';

/** What a sweep is for. */
export interface SweepSettings {
  readonly request: Request;
  readonly runner: ChildRunner;
  /** The child whose stopping woke the parent. */
  readonly reporter: Reporter | undefined;
  /** Fires when the parent's step is aborted. */
  readonly signal: AbortSignal;
}

/** How many children are created for workers at once. */
const DISPATCHED_AT_ONCE = 4;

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
  /** A subgraph's child, or the branches, as far as they were looked at. */
  readonly seen = new Map<number, GraphInstance>();
  /** The child that the request is for. */
  readonly asked: number | undefined;
  /** The children that asked for a look, and are to be told of it once the parent has recorded it. */
  readonly unreported: Unreported = new Map();
  /** Whether another runner had a child. */
  foundHeld = false;
  /** How many children the visit has. */
  readonly count: number;
  private readonly inside: Inside;
  private readonly dispatches: boolean;
  private readonly outcomes = new Map<number, ChildOutcome>();
  private counted: IndexSet;
  private next: number;
  private isDoomed = false;
  /** The branch that has ended a race. */
  private winner: number | undefined;
  /** A child was cancelled. That fails the step too, but a sibling's failure may be why. */
  private cancelled: { error: unknown } | undefined;
  private isDecided = false;
  private readonly underWay = new Set<number>();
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
    this.asked = isAsked(settings.request) ? set.indexFor(settings.request.action) : undefined;
    this.counted = (call.journal.bookkeeping.tally?.finished ?? IndexSet.EMPTY).below(this.count);
    this.next = Math.min(this.inside.started, this.count);
  }

  /** How many children, counted from the first, are known to exist. */
  get started(): number {
    return Math.min(Math.max(Math.min(this.next, this.firstUncreated), this.inside.started), this.count);
  }

  /** Gives the children's results, or undefined if some are not done. */
  async run(): Promise<ChildResult[] | undefined> {
    const { set, call, inside, asked } = this;
    const { reporter, request } = this.settings;
    this.isFailing = inside.failing === true && this.dispatches && (await areAnyRunning(set));
    const found = await survey(set, call, inside, this.isFailing, reporter);
    this.next = Math.max(this.next, found.started);
    // Only a caller retries a child. Otherwise its failure is certain, though no lane has come to it yet.
    this.isDoomed =
      call.unattended !== undefined &&
      [...found.records].some(
        ([index, record]) => !this.counted.has(index) && isAtRest(record.status) && !isCompleted(record),
      );
    if (set.plan.definition.traits.isRace === true) this.winner = firstCompleted(found);
    if (asked !== undefined) {
      if (this.winner !== undefined)
        throw new ActionNotAvailableError(`${set.node.name}/${request.action}`, [set.node.name]);
      this.counted = this.counted.with([asked], false);
      // First and alone, so that no sibling ends the step while the request is on its way.
      await this.watching(this.look(asked, asked >= this.next, request));
      if (asked === this.next) this.next++;
    }
    const others = found.indexes.filter((index) => index !== asked);
    await this.lookAt(others.filter((index) => this.needsLook(index, found.records.get(index))));
    if (this.isOpen) return undefined;
    const lost = await readOutcomes(set, this.needed, this.outcomes);
    if (lost.length > 0) {
      // Deleted behind the gate's back, so they are children like any other that is missing.
      this.counted = this.counted.with(lost, false);
      for (const index of lost) this.finished.delete(index);
      this.winner = undefined;
      await this.lookAt(lost);
      if (this.isOpen || (await readOutcomes(set, this.needed, this.outcomes)).length > 0) return undefined;
    }
    if (this.winner !== undefined) {
      await this.cancelRest();
      set.hasSent ||= await drive(mayHaveSent(call.journal, set.visit));
    }
    const results: ChildResult[] = [];
    for (const index of this.needed) results[index] = resultOf(set, index, this.outcomes.get(index)!);
    return results;
  }

  /** The children whose outcomes the parent gets. */
  private get needed(): number[] {
    return this.winner === undefined ? [...Array(this.count).keys()] : [this.winner];
  }

  private get isOpen(): boolean {
    return this.unfinished > 0 && this.winner === undefined;
  }

  private get unfinished(): number {
    return this.count - this.counted.size - this.finished.size;
  }

  /** Counts a child from its record alone, if that says enough. */
  private needsLook(index: number, record: Reporter | undefined): boolean {
    if (!this.counted.has(index) && !isCompleted(record)) return true;
    if (!this.counted.has(index)) this.finished.add(index);
    if (record?.wakeAt === 0) this.unreported.set(index, { sequence: record.sequence });
    this.isBinding ||= this.set.plan.hasEffects;
    return false;
  }

  /** Works through children that exist, and then through new ones, `concurrency` at a time. */
  private async lookAt(existing: readonly number[]): Promise<void> {
    const { set, call } = this;
    const { concurrency, traits } = set.plan.definition;
    const { checked } = this.asked === undefined ? this.settings.request : NO_REQUEST;
    const unasked = { ...NO_REQUEST, checked };
    let at = 0;
    const lane = async (): Promise<void> => {
      while ((this.failure ?? this.interruption ?? this.winner) === undefined) {
        const isNew = at === existing.length;
        // A child that waits keeps its place, since `concurrency` counts the unfinished.
        const hasRoom = this.next < this.count && this.unfinished - (this.count - this.next) < concurrency;
        if (isNew && (!hasRoom || this.isFailing || this.isDoomed || this.cancelled)) return;
        if (isStopping(call.unattended) || call.isCancelled) return void (this.isLeftRunning = true);
        const index = isNew ? this.next++ : existing[at++]!;
        await this.look(index, isNew, unasked).catch((error: unknown) => this.interrupt(error));
        await call.runtime.slice.yieldIfOver();
      }
    };
    const lanes = Math.min(
      this.dispatches ? DISPATCHED_AT_ONCE : concurrency,
      existing.length + this.count - this.next,
    );
    await this.watching(inLanes(call, lanes, lane));
    if (this.interruption !== undefined) throw this.interruption.error;
    if (this.winner !== undefined) return void (this.failure = undefined);
    this.failure ??= this.cancelled;
    if (this.failure === undefined) {
      // A caller has mended the child meanwhile, so there may be room that nothing else will fill.
      this.isLeftRunning ||= this.isDoomed && !this.isFailing;
      return;
    }
    if (traits.cancelsOnLeaving === true) {
      // The child that failed stays, for a retry.
      await this.cancelRest(hasFailed);
      throw this.failure.error;
    }
    // As in one process, a failure waits for the children that are still running.
    if (!this.dispatches || !(await areAnyRunning(set))) throw this.failure.error;
    this.failure = undefined;
    this.isFailing = true;
  }

  private cancelRest(isSpared?: typeof hasFailed): Promise<void> {
    return cancelVisit({ ...this.settings, call: this.call, graph: this.set.parent.graph }, isSpared);
  }

  /** The first error counts, unless a later one says that a write may have been stored. */
  private interrupt(error: unknown): void {
    if (this.interruption === undefined || (error instanceof StoreError && error.mayBeStored))
      this.interruption = { error };
  }

  private watching(work: Promise<void>): Promise<void> {
    if (this.set.plan.definition.kind !== 'parallel') return work;
    const isTaken = (index: number): boolean =>
      [this.underWay, this.finished, this.counted].some((set) => set.has(index));
    return new BranchWatch(this.call, this.set, {
      delivery: this.settings.request.delivery,
      isIdle: (index) =>
        index < this.started &&
        !isTaken(index) &&
        (this.failure ?? this.interruption ?? this.winner) === undefined,
      look: (index, request) => this.look(index, false, request),
      interrupt: (error) => this.interrupt(error),
    }).during(work);
  }

  private look(index: number, isNew: boolean, request: Request): Promise<void> {
    this.underWay.add(index);
    return this.move(index, isNew, request).finally(() => this.underWay.delete(index));
  }

  private async move(index: number, isNew: boolean, request: Request): Promise<void> {
    const child = await this.open(index, isNew);
    if (child === undefined || this.isDecided) return;
    const { journal } = child;
    const { commits, position: before } = journal;
    if (this.set.plan.definition.kind !== 'mapReduce') this.seen.set(index, child);
    try {
      const onFailure = (failure: { error: unknown }): void => void (this.failure ??= failure);
      await moveChild(child, this.call, { ...this.settings, request }, this.dispatches, onFailure);
    } catch (error) {
      this.movedNow ||= error instanceof StoreError && error.mayBeStored;
      // A child that moves by itself reports when it stops. One that is still ours would never be heard of.
      const isLeftToIt = this.call.unattended && !isAsked(request) && journal.position!.driven !== true;
      if (!isLeftToIt || !isHeldElsewhere(error, child)) throw error;
      this.foundHeld = true;
    } finally {
      const position = journal.position!;
      const isInside = position !== before && activeVisit(position) !== undefined;
      this.movedNow ||=
        journal.commits !== commits || position.detour?.sequence !== before!.detour?.sequence || isInside;
      this.isBinding ||= bindsParent(child);
      this.set.hasSent ||= position.lasting?.sent === true;
    }
    await this.tally(index, child);
    if (this.set.plan.definition.traits.cancelsOnLeaving !== true || this.isDecided) return;
    this.isDecided = (this.winner ?? this.failure) !== undefined;
    // At once, since the other lanes may be in long steps, whose signals this fires.
    if (this.isDecided || this.cancelled) await requestCancels(this.call, undefined, hasFailed);
  }

  /** Loads or creates a child. If that cannot work, it is the step's failure. */
  private async open(index: number, isNew: boolean): Promise<GraphInstance | undefined> {
    const how = { isNew, isAsked: index === this.asked, dispatches: this.dispatches };
    try {
      return await drive(openChild(this.call, this.set, index, how));
    } catch (error) {
      this.firstUncreated = Math.min(this.firstUncreated, index);
      // A child that a newer program wrote is no failure: that program can carry on with it.
      if (isInterruption(error) || error instanceof LoadError) throw error;
      this.failure ??= { error };
      return undefined;
    }
  }

  private async tally(index: number, child: GraphInstance): Promise<void> {
    const { journal, moves } = child;
    const { status, position } = moves;
    if (position.unreported === true) this.unreported.set(index, { sequence: journal.sequence, child });
    if (status === 'done' && position.cancel !== undefined) {
      if (!this.counted.has(index)) this.cancelled ??= { error: cancellationOf(child) };
    } else if (status === 'done') {
      if (this.set.plan.definition.traits.isRace === true) this.winner ??= index;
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
}
