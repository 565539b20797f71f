import type { Command } from '../action/command';
import { invert } from '../state/change';
import { State } from '../state/state';
import { changesOf, type Entry, movesOf } from '../records/entry';
import type { Journal } from '../journal/journal';
import { mergeCommands } from '../macro/merge';
import type { Step } from '../engine/step';

/** Decides whether a step joins the undo entry before it. */
export class Coalescer {
  /** What the top undo entry amounts to, as long as nothing else has been committed since. */
  private open: { command: Command; commits: number } | undefined;

  constructor(private readonly journal: Journal) {}

  /** How an undoable step enters the history. Call `accept` once it is committed. */
  judge(step: Step, command: Command): { history: Entry['history']; accept(): void } {
    const { history, commits } = this.journal;
    const top = history.undoable;
    const result =
      top !== undefined && this.open?.commits === commits
        ? mergeCommands(this.open.command, command)
        : undefined;
    const accept = (): void => {
      this.open =
        result?.kind === 'cancelsOut'
          ? undefined
          : { command: result?.command ?? command, commits: commits + 1 };
    };
    if (result === undefined || result.kind === 'unmergeable') return { history: 'push', accept };
    if (result.kind !== 'cancelsOut') return { history: 'join', accept };
    // The entry goes only if the state really is as it was, since older entries are undone from there.
    const changes = [...changesOf(movesOf(top!)), ...step.changes];
    const after = State.valuesOf(step.state);
    return {
      history: after.unchangedSince(after.applyAll(invert(changes)), changes) ? 'cancel' : 'join',
      accept,
    };
  }

  /** Keeps the entry open across a step that changed nothing. */
  skip(): void {
    if (this.open?.commits === this.journal.commits - 1) this.open.commits++;
  }
}
