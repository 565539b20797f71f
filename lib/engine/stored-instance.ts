// Upkeep that must write to an application whose graph this process may not have.
import { Journal } from '../journal/journal';
import { readLatest } from '../journal/read';
import { StateModel } from '../journal/state-model';
import type { Marks, Position } from '../records/position';
import type { Status } from '../records/progress';
import type { State } from '../state/state';
import type { ApplicationKey, StateStore } from '../store/state-store';
import { drive, type Task, wait } from '../support/task';
import { type CallOptions, UPKEEP } from './call-options';
import { type CallBody, CallQueue } from './call-queue';
import type { Call } from './call';
import { commit } from './commit';
import { Instance, type Moves } from './instance';
import type { Runtime } from './runtime';

/** Takes what is stored as it is. */
class StoredModel extends StateModel {
  readonly description = undefined;

  constructor(
    readonly graph: string | null,
    version: number,
    override readonly anyClass: boolean,
  ) {
    // With a lower limit than the real one, a snapshot would drop undo steps.
    super({ version, historyLimit: Infinity });
  }

  place(_: string, position: Position | undefined): Position | undefined {
    return position;
  }
}

/** The status that the store lists, since no entry of upkeep changes where a position leads. */
class StoredMoves implements Moves {
  readonly isOverdue = false;

  constructor(
    public position: Position,
    readonly status: Status,
    readonly dueAt: number | undefined,
    readonly isPaused: boolean,
  ) {}

  get alarmAt(): number | undefined {
    return this.dueAt;
  }

  mark(marks: Marks): void {
    this.position = { ...this.position, ...marks };
  }
}

class StoredInstance extends Instance {
  retrying: Position | undefined;

  movesAt(_: State, position: Position): Moves {
    // The runner that has its graph stores the real status, if that is another.
    if (position === this.retrying) return new StoredMoves(position, 'ready', undefined, false);
    const { status, wakeAt } = this.journal.listed!;
    return new StoredMoves(position, status, wakeAt ?? undefined, wakeAt === null);
  }

  planFor(): never {
    throw new TypeError('Upkeep runs no actions.');
  }
}

/** Within {@link writeWithoutGraph}: lifts the application's failure, and makes it due. */
export function liftFailure(call: Call): Task<void> {
  const { position, state, bookkeeping } = call.journal;
  const { rollback } = bookkeeping;
  const lifted = { ...position!, pause: undefined, failure: undefined, retried: true } as const;
  (call.instance as StoredInstance).retrying = lifted;
  const entry = call.entry('wait', {
    position: lifted,
    rollback: rollback && { ...rollback, stalled: undefined },
  });
  return wait(commit(call, entry, state, true));
}

/** Runs `body` with the lease of an application of a graph. Its one entry must carry on any pending rollback. */
export async function writeWithoutGraph<T>(
  runtime: Runtime,
  store: StateStore,
  key: ApplicationKey,
  body: CallBody<T>,
  { anyClass = false, ...options }: CallOptions & { readonly anyClass?: boolean } = {},
): Promise<T> {
  const { record, head } = await drive(readLatest(store, { ...key, anyClass }));
  const journal = new Journal(runtime, store, new StoredModel(record.graph, head.version, anyClass), key);
  journal.nonce = record.nonce;
  // Loaded under the lease, so that `listed` is of the very entry that the call follows.
  journal.sequence = -1;
  return new CallQueue(new StoredInstance(runtime, journal), undefined).write(UPKEEP, options, body);
}
