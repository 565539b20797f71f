import { type Entry, type Move, movesOf } from '../records/entry';
import type { Position } from '../records/position';
import type { Range } from '../records/snapshot';
import { BoundedList } from '../support/bounded-list';

/** What one undo takes back. A step's own entry serves as one. */
export interface Unit extends Partial<Move> {
  /** The entry that began it. */
  readonly sequence: number;
  readonly time: number;
  readonly commands?: readonly Move[] | undefined;
  readonly previous?: Position | undefined;
  readonly position?: Position | undefined;
  /** The keys that an undo which did not succeed gave its compensations. The next one must use them again. */
  readonly compensationKeys?: readonly (string | null)[] | undefined;
}

/** Steps that were coalesced. It owns its list, so joining another is cheap. */
class Joined implements Unit {
  constructor(
    readonly sequence: number,
    readonly time: number,
    readonly commands: Move[],
  ) {}
}

/** Stands for a unit whose entry was pruned. Undo and redo stop at it. */
const GAP: Unit = { sequence: -1, time: 0 };

/** The undo and redo stacks. They are a fold over the journal, so live steps and loading build the same. */
export class History {
  /** The last entry of the top unit, while single steps made that unit and another may still join it. Otherwise 0. */
  joinableAt = 0;
  private readonly done: BoundedList<Unit>;
  private undone: Unit[] = [];
  private ranges: [number, number][] = [];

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

  /** How many units are waiting to be redone. */
  get redoDepth(): number {
    return this.undone.length;
  }

  /** The entries that loading must read to rebuild the stacks as they will be after `next`. */
  rangesWith(next: Entry): Range[] {
    if (next.history === 'clear' || this.done.limit === 0) return [];
    const { first } = this.done;
    const units =
      first !== undefined && first !== GAP ? [first] : [...this.done.slice(), ...this.undone.toReversed()];
    const oldest = units.find((unit) => unit !== GAP)?.sequence ?? next.sequence;
    const ranges = this.ranges
      .filter(([, last]) => last >= oldest)
      .map(([from, last]): [number, number] => [Math.max(from, oldest), last]);
    this.ranges = ranges.map(([from, last]) => [from, last]);
    if (shapesHistory(next)) extend(ranges, next.sequence);
    return ranges;
  }

  /** The units that can be reached, oldest first. */
  list(): { done: Unit[]; undone: Unit[] } {
    const reachable = (stack: Unit[]): Unit[] => stack.slice(stack.lastIndexOf(GAP) + 1);
    return { done: reachable(this.done.slice()), undone: reachable(this.undone).reverse() };
  }

  record(entry: Entry): void {
    if (!shapesHistory(entry)) return;
    const { history, sequence } = entry;
    if (history === 'clear' || this.done.limit === 0) this.ranges = [];
    else extend(this.ranges, sequence);
    this.joinableAt =
      (history === 'push' || history === 'join') && entry.commands === undefined ? sequence : 0;
    if (entry.kind !== 'step') this.travel(entry);
    if (history === undefined) return;
    if (this.undone.length > 0) this.undone = [];
    if (history === 'push') this.done.push(entry);
    else if (history === 'join') this.join(entry);
    else if (history === 'cancel') this.done.pop();
    else if (history === 'clear') this.done.clear();
  }

  /** Follows an undo or a redo, or the record of an undo that is about to compensate. */
  private travel({ kind, of, commands, rollback }: Entry): void {
    if (rollback?.undo !== undefined) {
      if (this.undoable?.sequence === rollback.undo.of)
        this.done.push({ ...this.done.pop()!, compensationKeys: rollback.keys });
    } else if (kind === 'undo') {
      const unit = this.done.pop();
      if (this.done.limit > 0) this.undone.push(unit !== undefined && unit.sequence === of ? unit : GAP);
    } else if (kind === 'redo') {
      const unit = this.undone.pop();
      if (unit === undefined || unit.sequence !== of) this.done.push(GAP);
      else this.done.push(commands === undefined ? unit : { ...unit, commands, compensationKeys: undefined });
    }
  }

  private join(entry: Entry): void {
    const top = this.done.pop() ?? GAP;
    const joined =
      top === GAP || top instanceof Joined ? top : new Joined(top.sequence, top.time, [...movesOf(top)]);
    if (joined instanceof Joined) joined.commands.push(entry as Move);
    this.done.push(joined);
  }
}

function shapesHistory({ kind, history, rollback }: Entry): boolean {
  return history !== undefined || kind === 'undo' || kind === 'redo' || rollback?.undo !== undefined;
}

/** A few entries in between are cheaper to read than to skip. */
function extend(ranges: [number, number][], sequence: number): void {
  const last = ranges[ranges.length - 1];
  if (last !== undefined && sequence - last[1] <= 20) last[1] = sequence;
  else ranges.push([sequence, sequence]);
}
