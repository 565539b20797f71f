import { UsageError } from '../errors';
import { State } from '../state/state';
import { CHILD_ID } from '../graph/children/visit-id';
import type { ApplicationKey, ApplicationRecord, ListQuery, Page, StateStore } from '../store/state-store';
import { isStorableText, requireCount, requireIdentifier, requireOptions } from '../support/arguments';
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
import { readAt } from '../journal/read';

import { deleteApplication } from './delete';
import { prune } from './prune';
import type { StoreSource } from './store-source';

/** Says which tenant an id belongs to. */
export interface TenantOptions {
  /** A partition key. Ids are unique within a tenant. */
  readonly tenant?: string;
}

const STATUSES = ['ready', 'halted', 'waiting', 'done', 'stuck', 'failed'];
const TEXT_FILTERS = ['tenant', 'graph', 'status', 'idContains', 'parent', 'forkedFrom'] as const;

/** Reading and upkeep of stored applications. None of it needs their graphs, and reading needs no lease. */
export abstract class Archive {
  readonly #runtime: Runtime;
  readonly #store: StoreSource;

  /** @internal */
  protected constructor(runtime: Runtime, store: StoreSource) {
    this.#runtime = runtime;
    this.#store = store;
  }

  /** What the store lists of one application, or undefined. */
  async find(id: string, options: TenantOptions = {}): Promise<ApplicationRecord | undefined> {
    const [store, key] = await this.locate('find()', id, options);
    return store.find(key);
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
    return (await this.#store.get()).list({ ...query, limit: pageSizeOf(query) });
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
