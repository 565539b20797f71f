import type { Entry } from '../records/entry';
import type { Indexed } from '../records/indexed';
import { isSameIndexed } from '../records/term';
import type { Progress } from '../records/progress';
import type { State } from '../state/state';
import type { Append, ApplicationRecord, StateStore, StoredDescription } from '../store/state-store';
import { quote } from '../support/text';
import { indexedIn, requireIndexable } from './indexing';
import type { StateModel } from './state-model';

/** Knows the description and the indexed values that the store has of one application, so that each is written only when it changes. */
export class RecordDetails {
  /** Of the description that the store has. */
  descriptionHash: string | null = null;
  /** The keys to keep up, if the graph has an index or had one. */
  private keys: readonly string[] | undefined;
  /** Undefined if another runner may have changed them. */
  private indexed: Indexed | undefined;

  constructor(
    private readonly store: StateStore,
    private readonly model: StateModel,
  ) {}

  /** The description to store with the next entry, if any. */
  get description(): StoredDescription | undefined {
    const { description } = this.model;
    return description?.hash === this.descriptionHash ? undefined : description;
  }

  /** The progress of a new application, with its indexed values. */
  first(state: State, progress: Progress): Progress {
    const { index = [], description } = this.model;
    const indexed =
      index.length > 0 && this.store.listWhere !== undefined ? indexedIn(state, index) : undefined;
    this.loaded({ descriptionHash: description?.hash ?? null, indexed }, state);
    return indexed === undefined ? progress : { ...progress, indexed };
  }

  /** The progress of an entry that leaves the application at `state`, with its indexed values if they differ. */
  next({ kind, changes, action }: Entry, state: State, progress: Progress): Progress {
    const { keys } = this;
    if (keys === undefined) return progress;
    // What was there before a key was indexed must not stop the application.
    const written = kind === 'step' ? keys.filter((key) => changes.some((change) => change.key === key)) : [];
    if (written.length > 0) requireIndexable(state, written, `The state after action ${quote(action!)}`);
    const indexed = indexedIn(state, keys);
    return this.indexed !== undefined && isSameIndexed(this.indexed, indexed)
      ? progress
      : { ...progress, indexed };
  }

  loaded(
    { descriptionHash, indexed }: Pick<ApplicationRecord, 'descriptionHash' | 'indexed'>,
    state: State,
  ): void {
    const { index } = this.model;
    this.descriptionHash = descriptionHash;
    if (this.store.listWhere !== undefined && (indexed !== undefined || index?.length)) this.keys = index;
    // `reindex` may mend values that are out of date at any time, and leaves no entry that would tell of it.
    const isCurrent = indexed && this.keys && isSameIndexed(indexed, indexedIn(state, this.keys));
    this.indexed = isCurrent === true ? indexed : undefined;
  }

  appended({ description, progress }: Append): void {
    if (description !== undefined) this.descriptionHash = description.hash;
    if (this.keys !== undefined) this.indexed = progress.indexed ?? this.indexed;
  }

  /** Notes that another runner has written. */
  overtaken(): void {
    this.indexed = undefined;
  }
}
