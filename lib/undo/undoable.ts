import { UsageError } from '../errors';
import type { State } from '../state/state';
import type { Page } from '../store/state-store';
import { requireCount, requireOptions } from '../support/arguments';
import { isThenable, promised, wait } from '../support/task';
import { CALL_OPTIONS, type CallOptions } from '../engine/call-options';
import type { Journal } from '../journal/journal';
import type { CallQueue } from '../engine/call-queue';
import {
  HISTORY_OPTIONS,
  type HistoryOptions,
  type JournalEntry,
  readHistoryPage,
} from '../journal/journal-entry';
import { travel } from './undo';
import { type ChangeEvent, changeEvent, undoEntries, type UndoEntry } from './views';

/** What timelines and applications share: a state, its history, and a way to follow it. */
export abstract class Undoable<S> {
  readonly #calls: CallQueue;
  readonly #journal: Journal;

  /** @internal */
  protected constructor(calls: CallQueue) {
    this.#calls = calls;
    this.#journal = calls.instance.journal;
  }

  get id(): string {
    return this.#journal.id;
  }

  /** Empty unless one was given. */
  get tenant(): string {
    return this.#journal.tenant;
  }

  /** The number of the last journal entry. */
  get sequence(): number {
    return this.#journal.sequence;
  }

  /** The state after the last commit that this instance has seen. */
  get state(): State<S> {
    return this.#journal.state as State<S>;
  }

  get canUndo(): boolean {
    return this.#calls.instance.unitFor('undo') !== undefined;
  }

  get canRedo(): boolean {
    return this.#calls.instance.unitFor('redo') !== undefined;
  }

  /** Takes back up to `count` steps, committing each, and gives how many. It stops at an irreversible one. */
  undo(count = 1, options: CallOptions = {}): Promise<number> {
    return this.#travel('undo', count, options);
  }

  /** Brings back up to `count` undone steps, and gives how many. Only an action that was compensated runs again. */
  redo(count = 1, options: CallOptions = {}): Promise<number> {
    return this.#travel('redo', count, options);
  }

  /** Catches up with what other instances have stored. Every other call does so by itself. */
  refresh(): Promise<void> {
    return promised(() => this.#calls.read('refresh', {}, () => wait(undefined)));
  }

  /** A page of the journal, oldest first. */
  async history(options: HistoryOptions = {}): Promise<Page<JournalEntry>> {
    requireOptions('history()', options, HISTORY_OPTIONS);
    return readHistoryPage(this.#journal.store, this.#journal.key, options);
  }

  /** Everything that undo and redo can reach, oldest first, for a history panel. */
  undoEntries(): UndoEntry[] {
    return this.canUndo || this.canRedo ? undoEntries(this.#journal.history) : [];
  }

  /** Calls `listener` after each commit that changed something, and gives a function that stops it. What it throws is logged. */
  subscribe(listener: (event: ChangeEvent<S>) => unknown): () => void {
    if (typeof listener !== 'function')
      throw new UsageError('invalid_argument', 'subscribe() takes a function.');
    const { journal, runtime } = this.#calls.instance;
    const report = (error: unknown): void =>
      runtime.logger.error('A subscriber threw. The step stands.', error);
    return journal.observers.add((entry) => {
      const changed =
        entry === undefined ||
        (entry.kind === 'step' && entry.history !== undefined) ||
        entry.kind === 'undo' ||
        entry.kind === 'redo';
      if (!changed) return;
      try {
        const done = this.#calls.outside(() => listener(changeEvent(entry, journal.state) as ChangeEvent<S>));
        if (isThenable(done)) done.then(undefined, report);
      } catch (error) {
        report(error);
      }
    });
  }

  #travel(direction: 'undo' | 'redo', count: number, options: CallOptions): Promise<number> {
    return promised(() => {
      requireCount(`The count of ${direction}()`, count);
      requireOptions(`${direction}()`, options, CALL_OPTIONS);
      return this.#calls.write(direction, options, (call) => travel(call, direction, count));
    });
  }
}
