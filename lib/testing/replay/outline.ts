// What a replay needs to know of a journal in the stored format. The recorded one and the new one are read alike.

/** The fields of a stored position that matter here. */
interface StoredPosition {
  readonly pause?: string;
  readonly done?: true;
  readonly detour?: { readonly sequence: number };
  readonly inside?: {
    readonly action: string;
    readonly visit: string;
    readonly started: number;
    readonly requested?: string;
  };
  readonly lasting?: { readonly fired?: unknown };
  readonly cancel?: {
    readonly phase: string;
    readonly reason?: string;
    readonly caller?: unknown;
    readonly byParent?: true;
  };
}

/** The same for an entry. `input` and `caller` are encoded. */
export interface EntryJson {
  readonly format: number;
  readonly kind: string;
  readonly action?: string;
  readonly input?: unknown;
  readonly caller?: unknown;
  readonly duration?: number;
  readonly now?: number;
  readonly message?: unknown;
  readonly position?: StoredPosition;
}

/** Follows a journal entry by entry. Only the entries that are compared have to be the same in both journals. */
export class Outline {
  /** The numbers of the entries that are compared. */
  readonly compared: number[] = [];
  /** For the start of the ids of each visit's children, a name that does not depend on ids or entry numbers. */
  readonly visits = new Map<string, string>();
  position: StoredPosition = {};
  private sequence = 0;
  private moves = 0;

  /** Takes the actions that have children. */
  constructor(private readonly parentActions: ReadonlySet<string>) {}

  /** Gives whether the entry is compared. */
  add(entry: EntryJson): boolean {
    const { kind, position = {} } = entry;
    const isRouted = position.detour?.sequence === ++this.sequence;
    const isMove = ['step', 'undo', 'redo'].includes(kind) || isRouted;
    const isCompared = isMove || (['failure', 'rejection'].includes(kind) && this.isOwnFailure(entry));
    const { inside } = (this.position = position);
    if (isMove) this.moves++;
    if (isCompared) this.compared.push(this.sequence);
    if (inside !== undefined && !this.visits.has(inside.visit))
      this.visits.set(inside.visit, `${this.moves} ${inside.action}`);
    return isCompared;
  }

  /** The name of a child within its parent, unless the journal does not have its visit. */
  placeOf(childId: string): string | undefined {
    const end = childId.lastIndexOf('/') + 1;
    const visit = this.visits.get(childId.slice(0, end));
    return visit && `${visit} ${childId.slice(end)}`;
  }

  /** What only passed through a parent, and a message that no step began for, have no input in the journal. */
  private isOwnFailure({ action = '', message, duration, position }: EntryJson): boolean {
    if (message !== undefined && duration === undefined) return false;
    return !this.parentActions.has(action) || position?.pause === 'failed';
  }
}
