import {
  ApplicationExistsError,
  ApplicationNotFoundError,
  ConflictError,
  GraphMismatchError,
} from '../../errors';
import { requireCount, requireOptions } from '../../support/arguments';
import type { Indexed } from '../../records/indexed';
import type { InboxWrite, NewMessage, StoredMessage } from '../../records/message';
import type { Progress } from '../../records/progress';
import type {
  Append,
  ApplicationKey,
  ApplicationRecord,
  DueQuery,
  Lease,
  ListQuery,
  MessageQuery,
  Origin,
  Page,
  Revision,
  SendStatus,
  StateStore,
  StoredDescription,
  StoredEntry,
  StoredSnapshot,
  StoreOptions,
} from '../state-store';
import type { Backlog, Count, Grouping, GroupValue, StoreFilter, StoreQuery } from '../queries';
import type { MaybePromise } from '../../support/task';
import type { StoreTransaction, TransactionOptions } from '../transaction';
import { ApplicationIndex } from './application-index';
import { Inboxes } from './inboxes';
import { addSnapshot, copyOf, type Kept, matches, newKept, noteDetails, recordOf } from './kept-application';
import { backlogOf, countIn, duePageIn, pageIn, refine } from './queries';
import { beginApart } from './transaction';

/** What {@link MemoryStore} takes. */
export interface MemoryStoreOptions extends StoreOptions {
  /** How many journal entries each application keeps, at least. 1,000 by default. */
  readonly journalLimit?: number;
}

/** Keeps applications in this process, until it ends. The default store. */
export class MemoryStore implements StateStore {
  readonly synchronous: boolean = true;
  private readonly index = new ApplicationIndex();
  private readonly inboxes = new Inboxes();
  private readonly descriptions = new Map<string, string>();
  private readonly leaseMs: number;
  private readonly journalLimit: number;
  private serial = 0;

  constructor(options: MemoryStoreOptions = {}) {
    requireOptions('MemoryStore', options, ['leaseMs', 'journalLimit']);
    this.leaseMs = requireCount('leaseMs', options.leaseMs ?? 30_000, 1);
    this.journalLimit = requireCount('journalLimit', options.journalLimit ?? 1000);
  }

  create(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
  ): void {
    if (this.index.get(application) !== undefined) throw new ApplicationExistsError(application.id);
    const kept = newKept(application, ++this.serial, snapshot, this.now());
    if (description !== undefined) this.describe(kept, description);
    this.index.add(kept);
  }

  createHeld(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
    owner: string,
  ): number {
    this.create(application, snapshot, description);
    return this.acquire({ tenant: application.tenant, id: application.id, owner }).leaseMs;
  }

  find(key: ApplicationKey): ApplicationRecord | undefined {
    const kept = this.index.get(key);
    return kept && recordOf(kept);
  }

  list(query: ListQuery & { readonly limit: number }): Page<ApplicationRecord> {
    return pageIn(this.matching(query), { direction: 'desc', limit: query.limit, cursor: query.cursor });
  }

  listDue(query: DueQuery): Page<ApplicationRecord> {
    const now = this.now();
    const written = [...this.inboxes.due().keys()].filter(
      (kept) => query.dueBy >= 0 && kept.leasedUntil <= now && kept.origin.graph === query.graph,
    );
    return duePageIn(this.matching({ graph: query.graph, dueBy: query.dueBy }), written, query);
  }

  listWhere(query: StoreQuery): Page<ApplicationRecord> {
    return pageIn(refine(this.matching(query), query), query);
  }

  countWhere(filter: StoreFilter, by: readonly Grouping[]): Count<readonly GroupValue[]>[] {
    return countIn(refine(this.matching(filter), filter), by);
  }

  setIndexed(application: Revision, indexed: Indexed): boolean {
    const kept = this.index.get(application);
    if (kept?.origin.nonce !== application.nonce || kept.sequence !== application.sequence) return false;
    kept.indexed = copyOf(indexed);
    return true;
  }

  readBacklog(dueBy: number): Backlog[] {
    return backlogOf([
      ...this.matching({ dueBy }).map((kept) => [kept, kept.progress.wakeAt || kept.updatedAt] as const),
      ...[...this.inboxes.due()].filter(([kept]) => kept.leasedUntil <= this.now()),
    ]);
  }

  acquire(lease: Lease): {
    sequence: number;
    nonce: string;
    leaseMs: number;
    takeovers?: number;
    hasMessages?: boolean;
  } {
    const kept = this.index.get(lease);
    if (kept === undefined) throw new ApplicationNotFoundError(lease.id);
    const now = this.now();
    if (kept.leasedUntil > now && kept.owner !== lease.owner) throw new ConflictError('conflict', lease.id);
    if (kept.leasedUntil !== 0 && kept.leasedUntil <= now) kept.takeovers ||= 1;
    kept.owner = lease.owner;
    kept.leasedUntil = now + this.leaseMs;
    const grant = { sequence: kept.sequence, nonce: kept.origin.nonce, leaseMs: this.leaseMs };
    const counted = kept.takeovers === 0 ? grant : { ...grant, takeovers: kept.takeovers };
    return this.inboxes.hasPending(kept) ? { ...counted, hasMessages: true } : counted;
  }

  setTakeovers(lease: Lease, count: number): void {
    const now = this.now();
    Object.assign(this.held(lease, now), { takeovers: count, leasedUntil: now + this.leaseMs });
  }

  renew(lease: Lease): void {
    const now = this.now();
    this.held(lease, now).leasedUntil = now + this.leaseMs;
  }

  release(lease: Lease): void {
    const kept = this.index.get(lease);
    if (kept?.owner === lease.owner && kept.leasedUntil > this.now()) kept.leasedUntil = 0;
  }

  append(lease: Lease, { entry, progress, snapshot, description, release, inbox }: Append): void {
    const now = this.now();
    const kept = this.held(lease, now);
    if (entry.sequence !== kept.sequence + 1) throw new ConflictError('lease_lost', lease.id);
    if (inbox !== undefined) this.writeInboxes(kept, inbox);
    kept.entries.push(entry);
    kept.sequence = entry.sequence;
    kept.takeovers = 0;
    if (progress !== kept.progress) {
      this.index.setProgress(kept, progress);
      noteDetails(kept, progress);
    }
    kept.updatedAt = now;
    kept.leasedUntil = release ? 0 : now + this.leaseMs;
    if (description !== undefined) this.describe(kept, description);
    if (snapshot !== undefined) addSnapshot(kept, snapshot);
    // Loading needs every entry after the latest snapshot, whatever the limit.
    const needed = Math.max(
      this.journalLimit,
      kept.sequence - kept.snapshots[kept.snapshots.length - 1]!.sequence,
    );
    while (kept.entries.length > needed) kept.entries.dropOldest();
  }

  readEntries(key: ApplicationKey, after: number, limit: number): StoredEntry[] {
    const kept = this.index.get(key);
    if (kept === undefined) return [];
    const from = Math.max(after - (kept.sequence - kept.entries.length), 0);
    return kept.entries.slice(from, from + limit).map(plainEntry);
  }

  readSnapshot(key: ApplicationKey, from = Infinity): StoredSnapshot | undefined {
    const snapshots = this.index.get(key)?.snapshots ?? [];
    const found = snapshots.find(({ sequence }) => sequence >= from) ?? snapshots.at(-1);
    return found && { sequence: found.sequence, pinned: found.pinned, body: found.body };
  }

  findCall(key: ApplicationKey, callKey: string): StoredEntry | undefined {
    const found = this.index
      .get(key)
      ?.entries.slice()
      .findLast((entry) => entry.callKey === callKey);
    return found && plainEntry(found);
  }

  readDescription(hash: string): string | undefined {
    return this.descriptions.get(hash);
  }

  prune(key: ApplicationKey, snapshot: StoredSnapshot): void {
    const kept = this.index.get(key);
    if (kept === undefined) return;
    while (kept.entries.length > Math.max(kept.sequence - snapshot.sequence, 0)) kept.entries.dropOldest();
    kept.snapshots = [snapshot, ...kept.snapshots.filter(({ sequence }) => sequence > snapshot.sequence)];
  }

  delete(key: ApplicationKey): boolean {
    const kept = this.index.get(key);
    if (kept === undefined) return false;
    if (kept.leasedUntil > this.now()) throw new ConflictError('conflict', key.id);
    this.inboxes.dropAll(kept);
    this.index.remove(kept);
    return true;
  }

  deleteFamily({ tenant, id, owner }: Lease): boolean {
    const head = this.index.get({ tenant, id });
    const family = head === undefined ? [] : [head];
    const ids = new Set([id]);
    for (const parent of ids) {
      for (const child of this.matching({ tenant, parent })) {
        family.push(child);
        ids.add(child.origin.id);
      }
    }
    if (family.some((kept) => kept.owner !== owner && kept.leasedUntil > this.now()))
      throw new ConflictError('conflict', id);
    for (const kept of family) {
      kept.leasedUntil = 0;
      this.delete(kept.origin);
    }
    return head !== undefined;
  }

  send(to: ApplicationKey & { readonly graph: string }, message: NewMessage, limit: number): SendStatus {
    const kept = this.index.get(to);
    if (kept === undefined) throw new ApplicationNotFoundError(to.id);
    if (kept.origin.graph !== to.graph) throw new GraphMismatchError(to.id, kept.origin.graph, to.graph);
    return this.inboxes.send(kept, message, limit);
  }

  readMessages(key: ApplicationKey, query: MessageQuery): StoredMessage[] {
    const kept = this.index.get(key);
    return kept === undefined ? [] : this.inboxes.read(kept, query);
  }

  markExamined(lease: Lease, serials: readonly number[]): void {
    this.inboxes.markExamined(this.held(lease, this.now()), serials);
  }

  requeueMessage(key: ApplicationKey, serial: number, body: string): boolean {
    const kept = this.index.get(key);
    return kept !== undefined && this.inboxes.requeue(kept, serial, body);
  }

  /** @internal */
  beginStep(options: TransactionOptions): MaybePromise<StoreTransaction> {
    return beginApart(options);
  }

  /** Holds nothing open, so it does nothing. */
  close(): void {}

  /** @internal */
  protected now(): number {
    return Date.now();
  }

  private writeInboxes(kept: Kept, inbox: InboxWrite): void {
    const { tenant, id } = kept.origin;
    if (!this.inboxes.update(kept, inbox)) throw new ConflictError('lease_lost', id);
    for (const message of inbox.sent) {
      const target = this.index.get({ tenant, id: message.id });
      if (target !== undefined && target.origin.graph !== null) this.inboxes.add(target, message);
    }
  }

  private matching(query: ListQuery): Kept[] {
    const now = this.now();
    return this.index.candidates(query).filter((kept) => matches(kept, query, now));
  }

  private held(lease: Lease, now: number): Kept {
    const kept = this.index.get(lease);
    if (kept?.owner !== lease.owner || kept.leasedUntil <= now)
      throw new ConflictError('lease_lost', lease.id);
    return kept;
  }

  private describe(kept: Kept, { hash, body }: StoredDescription): void {
    kept.descriptionHash = hash;
    this.descriptions.set(hash, body);
  }
}

function plainEntry({ sequence, callKey, body }: StoredEntry): StoredEntry {
  return { sequence, callKey, body };
}
