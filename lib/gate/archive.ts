import { pastLimit } from '../engine/outbox';
import { requestCancel } from '../engine/request-cancel';
import { AbortedError, UsageError } from '../errors';
import { messageJson } from '../records/message-body';
import { sealForAudit } from '../state/seal';
import { State } from '../state/state';
import { CHILD_ID } from '../graph/children/visit-id';
import { requireMessages } from '../store/optional-methods';
import type { ApplicationKey, ApplicationRecord, Page, StateStore } from '../store/state-store';
import { requireCount, requireIdentifier, requireOptions, requireSignal } from '../support/arguments';
import { stringifyWithin } from '../support/json-text';
import { stepOf } from '../support/paging';
import { drive } from '../support/task';
import { quote } from '../support/text';
import {
  HISTORY_OPTIONS,
  type HistoryOptions,
  type JournalEntry,
  readHistoryPage,
} from '../journal/journal-entry';
import type { Runtime } from '../engine/runtime';
import { readAt, readRecord } from '../journal/read';

import { deleteApplication } from './delete';
import { Finder, withConclusion } from './finder';
import { listMessages, type Message } from './message-list';
import { prune } from './prune';
import { purge } from './purge';
import type { PurgeOptions } from './query-options';
import { QueryReader } from './read-query';
import { retryApplication, retryMessage } from './retry';
import type { StoreSource } from './store-source';
import { Waiters } from './waiters';

/** Says which tenant an id belongs to. */
export interface TenantOptions {
  /** A partition key. Ids are unique within a tenant. */
  readonly tenant?: string;
}

/** What `gate.cancel` takes. */
export interface CancelOptions extends TenantOptions {
  /** For the journal, and for `context.cancellation`. */
  readonly reason?: string;
  readonly caller?: unknown;
}

/** What `gate.retry` takes. */
export interface RetryOptions extends TenantOptions {
  /** The `id` of a message that was set aside. That is then retried, in place of the application. */
  readonly message?: string;
  /** For the journal. */
  readonly caller?: unknown;
}

const REASON_LENGTH = 4096;

/** Reading and upkeep of stored applications. None of it needs their graphs, and reading needs no lease. */
export abstract class Archive extends Finder {
  readonly #runtime: Runtime;
  readonly #store: StoreSource;
  #waiters: Waiters | undefined;

  /** @internal */
  protected constructor(runtime: Runtime, store: StoreSource) {
    super(runtime, store);
    this.#runtime = runtime;
    this.#store = store;
  }

  /** What the store lists of one application, or undefined. */
  async find(id: string, options: TenantOptions = {}): Promise<ApplicationRecord | undefined> {
    const [store, key] = await this.locate('find()', id, options);
    const record = await store.find(key);
    return record && withConclusion(record);
  }

  /** A page of an application's journal, oldest first. An instance of a class that is not registered is given as its data. */
  async history(id: string, options: HistoryOptions & TenantOptions = {}): Promise<Page<JournalEntry>> {
    const [store, key] = await this.locate('history()', id, options, HISTORY_OPTIONS);
    return readHistoryPage(store, key, options);
  }

  /** The state after entry `sequence`; 0 is the first state. With `anyClass`, an instance of a class that is not registered is given as its data. */
  async stateAt(
    id: string,
    sequence: number,
    options: TenantOptions & { readonly anyClass?: boolean } = {},
  ): Promise<State> {
    const [store, key] = await this.locate('stateAt()', id, options, ['anyClass']);
    return State.wrap(
      (await drive(readAt(store, { ...key, anyClass: options.anyClass }, stepOf('The step', sequence))))
        .values,
    );
  }

  /** A page of the messages that an application has not taken, oldest first: 100 by default. */
  async messages(
    id: string,
    options: TenantOptions & { readonly limit?: number; readonly cursor?: string } = {},
  ): Promise<Page<Message>> {
    const [store, key] = await this.locate('messages()', id, options, ['limit', 'cursor']);
    return listMessages(requireMessages(store, 'messages()'), key, options);
  }

  /** Stores a request to cancel an application, which a scheduler, a worker or its next call carries out. False if it was done. */
  async cancel(id: string, options: CancelOptions = {}): Promise<boolean> {
    const caller = sealForAudit(options?.caller);
    const [store, key] = await this.locate('cancel()', id, options, ['reason', 'caller']);
    const { reason } = options;
    if (reason !== undefined && (typeof reason !== 'string' || reason.length > REASON_LENGTH))
      throw new UsageError(
        'invalid_argument',
        `\`reason\` must be a string of at most ${REASON_LENGTH} characters.`,
      );
    // Every later entry has it, and one that is too large could never be stored.
    if (
      stringifyWithin(messageJson({ id, reason, caller }), this.#runtime.limits.recordBytes / 4) === undefined
    )
      throw pastLimit(
        'recordBytes',
        'The `reason` and `caller` of a cancel may take up a quarter of limits.recordBytes.',
      );
    const messageStore = requireMessages(store, 'cancel()');
    const record = await drive(readRecord(store, key));
    if (record.graph === null)
      throw new UsageError('invalid_argument', `${quote(id)} is a timeline, which cannot be cancelled.`);
    return record.status !== 'done' && requestCancel(this.#runtime, messageStore, record, { reason, caller });
  }

  /** Hands a `failed` application, or a message that was set aside, back to the scheduler. False if there was nothing to retry. */
  async retry(id: string, options: RetryOptions = {}): Promise<boolean> {
    const [store, key] = await this.locate('retry()', id, options, ['message', 'caller']);
    return options.message === undefined
      ? retryApplication(this.#runtime, store, key, options.caller)
      : retryMessage(this.#runtime, store, key, requireIdentifier('`message`', options.message, Infinity));
  }

  /** Gives an application's record once it is `done`, `failed` or `stuck`. It runs nothing itself. */
  async waitFor(
    id: string,
    options: TenantOptions & { readonly signal?: AbortSignal } = {},
  ): Promise<ApplicationRecord> {
    const [store, key] = await this.locate('waitFor()', id, options, ['signal']);
    this.#waiters ??= new Waiters(this.#runtime, store);
    return withConclusion(await this.#waiters.until(key, requireSignal(options.signal)));
  }

  /** Drops all but the last `keep` entries, along with their undo steps and idempotency keys. Gives how many went. */
  async prune(id: string, options: TenantOptions & { readonly keep: number }): Promise<number> {
    const [store, key] = await this.locate('prune()', id, options, ['keep']);
    return drive(prune(store, key, requireCount('keep', options.keep)));
  }

  /** Removes an application with its history and its children. False if there was none. Throws `ConflictError`, and removes nothing, while any of them is running. */
  async delete(id: string, options: TenantOptions = {}): Promise<boolean> {
    const [store, key] = await this.locate('delete()', id, options);
    return deleteApplication(this.#runtime, store, key);
  }

  /** Deletes the applications of a graph that were done before a time, each with its children, and gives how many. */
  async purge(options: PurgeOptions): Promise<number> {
    requireOptions('purge()', options, ['graph', 'doneBefore', 'tenant', 'dryRun', 'signal']);
    const { doneBefore, dryRun = false } = options;
    const { graph, tenant } = new QueryReader(this.#runtime, { graph: options.graph, tenant: options.tenant })
      .filter;
    const time = doneBefore instanceof Date ? doneBefore.getTime() : doneBefore;
    if (graph === undefined || !Number.isFinite(time) || typeof dryRun !== 'boolean')
      throw new UsageError(
        'invalid_argument',
        'purge() needs a `graph`, and `doneBefore` as a Date or in epoch milliseconds. `dryRun` is true or false.',
      );
    const settings = { graph, tenant, doneBefore: time, dryRun, throwIfAborted: abortCheck(options.signal) };
    return purge(await this.#store.get(), this.#runtime.slice, settings);
  }

  /** @internal Checks a method's id and options, and gives the store and the key. */
  protected async locate(
    method: string,
    id: unknown,
    options: TenantOptions,
    more: readonly string[] = [],
  ): Promise<[StateStore, ApplicationKey]> {
    requireOptions(method, options, ['tenant', ...more]);
    const { tenant = '' } = options;
    const { idLength } = this.#runtime.limits;
    const key = {
      tenant: tenant === '' ? '' : requireIdentifier('A tenant', tenant, idLength),
      id: requireIdentifier('An id', id, typeof id === 'string' && CHILD_ID.test(id) ? Infinity : idLength),
    };
    return [await this.#store.get(), key];
  }
}

/** Gives a function that throws once the signal has fired. */
export function abortCheck(given: AbortSignal | undefined): () => void {
  const signal = requireSignal(given);
  return () => {
    if (signal?.aborted === true) throw new AbortedError(signal.reason);
  };
}
