import { type EntryJson, Outline } from './outline';
import type { Cue, EntryCue, Script } from './script';

/** One application of the replay, and how far it has got in its script. */
export class Member {
  readonly outline: Outline;
  /** By their places. */
  readonly children = new Map<string, Member>();
  /** Its own clock, since the branches of a `parallel` run side by side at the times that each had. */
  time: number;
  /** Whether a request to cancel has been stored for it. */
  hasCancel = false;
  /** How many of its entries have been found to be the same. */
  checked = 0;
  private next = 0;

  /** A child that the recording lacks has no `script`. */
  constructor(
    readonly id: string,
    readonly script: Script | undefined,
    readonly parent?: Member,
  ) {
    this.outline = new Outline(script?.parentActions ?? new Set());
    this.time = parent?.time ?? 0;
  }

  /** The first thing that has yet to happen. */
  get cue(): Cue | undefined {
    const cues = this.script?.cues ?? [];
    while (this.next < cues.length && this.hasHappened(cues[this.next]!)) this.next++;
    return this.isReplaced ? undefined : cues[this.next];
  }

  /** The next entry that it is to make. */
  get expected(): EntryCue | undefined {
    return this.isReplaced ? undefined : this.script?.entries[this.outline.compared.length];
  }

  /** A retry deletes a branch that a failure had cancelled, and starts it anew. The recording has only that later one. */
  get isReplaced(): boolean {
    return (
      this.parent !== undefined &&
      (this.parent.isReplaced || (this.hasCancel && this.script?.cancel === undefined))
    );
  }

  get hasFailed(): boolean {
    return this.outline.position.pause === 'failed';
  }

  /** Whether it has a cancel to carry out before any action is available. */
  get isCancelling(): boolean {
    return this.hasCancel && this.outline.position.cancel?.phase !== 'cleaning';
  }

  /** Whether it has yet to learn that a child of this action has failed or was cancelled. */
  isFailingAt(action: string): boolean {
    const isInside = !this.hasFailed && this.outline.position.inside?.action === action;
    return isInside && [...this.children.values()].some((child) => child.hasFailed || child.hasCancel);
  }

  /** Notes a child that has been created. */
  adopt(id: string): Member {
    const place = this.outline.placeOf(id) ?? id;
    const child = new Member(id, this.script?.children.get(place), this);
    this.children.set(place, child);
    return child;
  }

  /** Notes an entry that has been stored, and gives whether it is compared. */
  add(body: string): boolean {
    return this.outline.add(JSON.parse(body) as EntryJson);
  }

  private hasHappened(cue: Cue): boolean {
    const { compared, position } = this.outline;
    switch (cue.kind) {
      case 'entry':
        return cue.index < compared.length;
      case 'child':
        return this.children.has(cue.place);
      case 'cancel':
        return position.cancel !== undefined;
      case 'end':
        return position.done === true;
    }
  }
}
