import { pastLimit } from '../engine/outbox';
import { requestCancel } from '../engine/request-cancel';
import { UsageError } from '../errors';
import { messageJson } from '../records/message-body';
import { conclusionOf } from '../records/progress';
import { sealForAudit } from '../state/seal';
import { State } from '../state/state';
import { CHILD_ID } from '../graph/children/visit-id';
import { requireMessages } from '../store/optional-methods';
import type { ApplicationKey, ApplicationRecord, ListQuery, Page, StateStore } from '../store/state-store';
import {
  isStorableText,
  requireCount,
  requireIdentifier,
  requireOptions,
  requireSignal,
} from '../support/arguments';
import { stringifyWithin } from '../support/json-text';
import { cursorOf, pageSizeOf, stepOf } from '../support/paging';
import { drive } from '../support/task';
import { quote, suggest } from '../support/text';
import {
  HISTORY_OPTIONS,
  type HistoryOptions,
  type JournalEntry,
  readHistoryPage,
} from '../journal/journal-entry';
import type { Runtime } from '../engine/runtime';
import { readAt, readRecord } from '../journal/read';

import { deleteApplication } from './delete';
import { listMessages, type Message } from './message-list';
import { prune } from './prune';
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

const REASON_LENGTH = 4096;
const STATUSES = ['ready', 'halted', 'waiting', 'done', 'stuck', 'failed'];
const TEXT_FILTERS = ['tenant', 'graph', 'status', 'idContains', 'parent', 'forkedFrom'] as const;

/** Reading and upkeep of stored applications. None of it needs their graphs, and reading needs no lease. */
export abstract class Archive {
  readonly #runtime: Runtime;
  readonly #store: StoreSource;
  #waiters: Waiters | undefined;

  /** @internal */
  protected constructor(runtime: Runtime, store: StoreSource) {
    this.#runtime = runtime;
    this.#store = store;
  }

  /** What the store lists of one application, or undefined. */
  async find(id: string, options: TenantOptions = {}): Promise<ApplicationRecord | undefined> {
    const [store, key] = await this.locate('find()', id, options);
    const record = await store.find(key);
    return record && withConclusion(record);
  }

  /** A page of applications and timelines, newest first: 100 by default. Without `tenant` it spans all tenants. */
  async list(query: ListQuery = {}): Promise<Page<ApplicationRecord>> {
    requireOptions('list()', query, [...TEXT_FILTERS, 'dueBy', 'limit', 'cursor']);
    for (const name of TEXT_FILTERS) {
      const value: unknown = query[name];
      if (value !== undefined && (typeof value !== 'string' || !isStorableText(value))) {
        throw new UsageError(
          'invalid_argument',
          `\`${name}\` must be a string, without NUL or lone surrogates.`,
        );
      }
    }
    if (query.status !== undefined && !STATUSES.includes(query.status)) {
      throw new UsageError(
        'invalid_argument',
        `There is no status ${quote(query.status)}.${suggest(query.status, STATUSES)}`,
      );
    }
    if (query.dueBy !== undefined && !Number.isFinite(query.dueBy))
      throw new UsageError('invalid_argument', '`dueBy` must be a time in epoch milliseconds.');
    cursorOf(query);
    const page = await (await this.#store.get()).list({ ...query, limit: pageSizeOf(query) });
    return { ...page, items: page.items.map(withConclusion) };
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

function withConclusion(record: ApplicationRecord): ApplicationRecord {
  return { ...record, conclusion: conclusionOf(record.status, record.conclusion === 'cancelled') };
}
