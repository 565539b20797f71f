import { nameOf } from '../engine/notices';
import type { Runtime } from '../engine/runtime';
import { AbortedError, ApplicationNotFoundError, StoreError, UsageError } from '../errors';
import { isAtRest } from '../records/progress';
import { keepsMessages, supersedes } from '../store/optional-methods';
import type { ApplicationKey, ApplicationRecord, StateStore } from '../store/state-store';
import { inParallel } from '../support/in-parallel';
import { quote } from '../support/text';

const POLL_MS = 100;
const KEYS_AT_ONCE = 1000;

interface Waiter {
  readonly key: ApplicationKey;
  resolve(record: ApplicationRecord): void;
  reject(error: unknown): void;
}

/** Those who wait for applications of one store to stop. They share one poll, and hear of this gate's own work at once. */
export class Waiters {
  private readonly waiting = new Set<Waiter>();
  /** Those that are to be looked at before the next poll. */
  private readonly urgent = new Set<Waiter>();
  private timer: NodeJS.Timeout | undefined;
  private isLooking = false;
  private polledAt = 0;
  private isFailing = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly store: StateStore,
  ) {}

  /** Gives an application's record once it is `done`, `failed` or `stuck`. */
  async until(key: ApplicationKey, signal: AbortSignal | undefined): Promise<ApplicationRecord> {
    if (signal?.aborted === true) throw new AbortedError(signal.reason);
    let waiter!: Waiter;
    const stopped = new Promise<ApplicationRecord>((resolve, reject) => (waiter = { key, resolve, reject }));
    const onAbort = (): void => waiter.reject(new AbortedError(signal!.reason));
    const hurry = (): void => void (this.urgent.add(waiter), this.schedule());
    const unlisten = this.runtime.stops.on(key, hurry);
    signal?.addEventListener('abort', onAbort);
    if (this.waiting.size === 0) this.polledAt = performance.now();
    this.waiting.add(waiter);
    hurry();
    try {
      return await stopped;
    } finally {
      unlisten();
      signal?.removeEventListener('abort', onAbort);
      this.waiting.delete(waiter);
      this.urgent.delete(waiter);
      if (this.waiting.size === 0) clearTimeout(this.timer);
    }
  }

  private schedule(): void {
    clearTimeout(this.timer);
    if (this.isLooking || this.waiting.size === 0) return;
    if (this.urgent.size === 0) {
      this.timer = setTimeout(() => void this.look(true), this.polledAt + POLL_MS - performance.now());
      return;
    }
    this.isLooking = true;
    // Those who begin to wait together are looked up together.
    setImmediate(() => void this.look(performance.now() >= this.polledAt + POLL_MS));
  }

  private async look(isPoll: boolean): Promise<void> {
    this.isLooking = true;
    const waiters = [...(isPoll ? this.waiting : this.urgent)];
    this.urgent.clear();
    try {
      const records = await this.find([...new Map(waiters.map(({ key }) => [nameOf(key), key])).values()]);
      for (const waiter of waiters) await this.judge(waiter, records.get(nameOf(waiter.key)));
      this.isFailing = false;
    } catch (error) {
      if (!(error instanceof StoreError)) for (const waiter of waiters) waiter.reject(error);
      else if (!this.isFailing)
        this.runtime.logger.error('The store failed. waitFor() goes on waiting.', error);
      this.isFailing = true;
    }
    if (isPoll) this.polledAt = performance.now();
    this.isLooking = false;
    this.schedule();
  }

  private async find(keys: readonly ApplicationKey[]): Promise<Map<string, ApplicationRecord>> {
    const { store } = this;
    const records = new Map<string, ApplicationRecord>();
    const note = (record: ApplicationRecord | undefined): void =>
      void (record && records.set(nameOf(record), record));
    if (supersedes(store, 'findMany', 'find')) {
      for (let at = 0; at < keys.length; at += KEYS_AT_ONCE)
        (await store.findMany!(keys.slice(at, at + KEYS_AT_ONCE))).forEach(note);
    } else await inParallel(keys, 4, this.runtime.slice, async (key) => note(await store.find(key)));
    return records;
  }

  private async judge(waiter: Waiter, record: ApplicationRecord | undefined): Promise<void> {
    const { key } = waiter;
    if (record === undefined) waiter.reject(new ApplicationNotFoundError(key.id));
    else if (record.graph === null)
      waiter.reject(new UsageError('invalid_argument', `${quote(key.id)} is a timeline, which never ends.`));
    else if (record.status === 'done' || (isAtRest(record.status) && (await this.staysAtRest(record))))
      waiter.resolve(record);
  }

  /** An application that has failed is not at rest while a cancel is on its way to it. */
  private async staysAtRest(record: ApplicationRecord): Promise<boolean> {
    const { store } = this;
    if (!keepsMessages(store)) return true;
    const query = { statuses: ['pending'], isCancel: true, limit: 1, bodyLimit: 0 } as const;
    const [cancel] = await store.readMessages(record, query);
    // A runner may have taken the cancel since the record was read.
    return (cancel?.isExamined ?? true) && (await store.find(record))?.sequence === record.sequence;
  }
}
