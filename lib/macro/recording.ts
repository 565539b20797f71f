import type { Command } from '../action/command';
import type { Entry } from '../records/entry';
import { Chain } from './chain';

/** A macro that is being recorded. */
export interface Recording {
  /** Ends the recording, and gives what was applied and not undone. */
  stop(): Chain;
}

interface Recorded {
  readonly sequence: number;
  readonly commands: readonly Command[];
}

/** Collects a timeline's commands, and follows its undos and redos. */
export class Recorder {
  private readonly applied: Recorded[] = [];
  private readonly undone = new Map<number, Recorded[]>();

  add(sequence: number, commands: readonly Command[]): void {
    this.applied.push({ sequence, commands });
  }

  follow({ kind, of }: Entry): void {
    if (kind === 'undo') {
      this.undone.set(
        of!,
        this.applied.splice(this.applied.findLastIndex(({ sequence }) => sequence < of!) + 1),
      );
    } else if (kind === 'redo') {
      for (const recorded of this.undone.get(of!) ?? []) this.applied.push(recorded);
      this.undone.delete(of!);
    }
  }

  toChain(): Chain {
    return new Chain(this.applied.flatMap(({ commands }) => commands));
  }
}
