import { type Entry, type Move, movesOf, type Position } from '../store/entry';

import { BoundedList } from '../support/bounded-list';

/** What one undo takes back. A step's own entry serves as one. */
export interface Unit extends Partial<Move> {
  /** The entry that began it. */
  readonly seq: number;
  readonly time: number;
  readonly commands?: readonly Move[] | undefined;
  readonly previous?: Position | undefined;
  readonly position?: Position | undefined;
}

/** Steps that were coalesced. It owns its list, so joining another is cheap. */
class Joined implements Unit {
  constructor(
    readonly seq: number,
    readonly time: number,
    readonly commands: Move[],
  ) {}
}

/** Stands for a unit whose entry was pruned. Undo and redo stop at it. */
const GAP: Unit = { seq: -1, time: 0 };

/** The undo and redo stacks. They are a fold over the journal, so live steps and loading build the same. */
export class History {
  private readonly done: BoundedList<Unit>;
  private undone: Unit[] = [];

  constructor(limit: number) {
    this.done = new BoundedList(limit);
  }

  /** What the next undo would take back. */
  get undoable(): Unit | undefined {
    return this.done.last === GAP ? undefined : this.done.last;
  }

  /** What the next redo would bring back. */
  get redoable(): Unit | undefined {
    return this.undone.at(-1) === GAP ? undefined : this.undone.at(-1);
  }

  /** The first entry that loading must read to rebuild the stacks, if any. */
  get oldest(): number | undefined {
    const { first } = this.done;
    const units =
      first !== undefined && first !== GAP ? [first] : [...this.done.slice(), ...this.undone.toReversed()];
    return units.find((unit) => unit !== GAP)?.seq;
  }

  /** The units that can be reached, oldest first. */
  list(): { done: Unit[]; undone: Unit[] } {
    const reachable = (stack: Unit[]): Unit[] => stack.slice(stack.lastIndexOf(GAP) + 1);
    return { done: reachable(this.done.slice()), undone: reachable(this.undone).reverse() };
  }

  record(entry: Entry): void {
    if (entry.kind === 'undo') {
      const unit = this.done.pop();
      if (this.done.limit > 0) this.undone.push(unit?.seq === entry.of ? unit! : GAP);
    } else if (entry.kind === 'redo') {
      const unit = this.undone.pop();
      const ranAgain = unit !== undefined && entry.commands !== undefined;
      this.done.push(unit?.seq !== entry.of ? GAP : ranAgain ? { ...unit, commands: entry.commands } : unit!);
    }
    if (entry.history === undefined) return;
    if (this.undone.length > 0) this.undone = [];
    if (entry.history === 'push') this.done.push(entry);
    else if (entry.history === 'join') this.join(entry);
    else if (entry.history === 'cancel') this.done.pop();
    else if (entry.history === 'clear') this.done.clear();
  }

  private join(entry: Entry): void {
    const top = this.done.pop() ?? GAP;
    const joined =
      top === GAP || top instanceof Joined ? top : new Joined(top.seq, top.time, [...movesOf(top)]);
    if (joined instanceof Joined) joined.commands.push(entry as Move);
    this.done.push(joined);
  }
}
