import type { ActionPlan } from '../action/action-plan';
import type { AnyAction } from '../action/action-types';
import { Command } from '../action/command';
import type { Step } from '../engine/step';
import type { Journal } from '../journal/journal';
import { mergeCommands } from '../macro/merge';
import { changesOf, type Entry, type Move, movesOf } from '../records/entry';
import { invert } from '../state/change';
import { expose } from '../state/expose';
import { State } from '../state/state';
import { isolateInput } from '../validation/isolate-input';

/** Finds the action that a recorded move ran, unless it is gone. */
type ActionFinder = (move: Move) => { action: AnyAction; plan: ActionPlan } | undefined;

/** Decides whether a step joins the undo entry before it. */
export class Coalescer {
  /** What the top undo entry amounts to, up to entry `sequence`. No command means that nothing can join it. */
  private open: { command: Command | undefined; sequence: number } | undefined;

  constructor(
    private readonly journal: Journal,
    private readonly findAction: ActionFinder,
  ) {}

  /** How an undoable step enters the history. Call `accept` once it is committed. */
  judge(step: Step, command: Command): { history: Entry['history']; accept(): void } {
    const { history, sequence } = this.journal;
    const previous = this.openCommand();
    const result = previous && mergeCommands(previous, command);
    const accept = (): void => {
      const merged = result?.kind === 'cancelsOut' ? undefined : (result?.command ?? command);
      this.open = { command: merged, sequence: sequence + 1 };
    };
    if (result === undefined || result.kind === 'unmergeable') return { history: 'push', accept };
    if (result.kind !== 'cancelsOut') return { history: 'join', accept };
    // The entry goes only if the state really is as it was, since older entries are undone from there.
    const changes = [...changesOf(movesOf(history.undoable!)), ...step.changes];
    const after = State.valuesOf(step.state);
    return {
      history: after.unchangedSince(after.applyAll(invert(changes)), changes) ? 'cancel' : 'join',
      accept,
    };
  }

  private openCommand(): Command | undefined {
    const { undoable, joinableAt } = this.journal.history;
    if (undoable === undefined || joinableAt === 0) return undefined;
    if (this.open?.sequence !== joinableAt)
      this.open = { command: this.merge(movesOf(undoable)), sequence: joinableAt };
    return this.open.command;
  }

  /** Works out again what steps amount to that another instance joined. */
  private merge(moves: readonly Move[]): Command | undefined {
    let merged: Command | undefined;
    for (const move of moves) {
      const found = this.findAction(move);
      if (found === undefined || found.plan.redact !== undefined) return undefined;
      const command = new Command(found.action, isolateInput(expose(move.input), Infinity));
      const result = merged && mergeCommands(merged, command);
      if (result?.kind === 'cancelsOut' || result?.kind === 'unmergeable') return undefined;
      merged = result?.command ?? command;
    }
    return merged;
  }
}
