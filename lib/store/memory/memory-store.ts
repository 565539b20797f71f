import { ApplicationExistsError, ApplicationNotFoundError, ConflictError } from '../../errors';
import { requireCount, requireOptions } from '../../support/arguments';
import { BoundedList } from '../../support/bounded-list';
import type { Progress } from '../../records/progress';
import type {
  Append,
  ApplicationKey,
  ApplicationRecord,
  Lease,
  ListQuery,
  Origin,
  Page,
  StateStore,
  StoredDescription,
  StoredEntry,
  StoredSnapshot,
  StoreOptions,
} from '../state-store';

/** What {@link MemoryStore} takes. */
export interface MemoryStoreOptions extends StoreOptions {
  /** How many journal entries each application keeps, at least. 1,000 by default. */
  readonly journalLimit?: number;
}

interface Kept {
  readonly origin: Origin;
  readonly serial: number;
  readonly createdAt: number;
  readonly entries: BoundedList<StoredEntry>;
  snapshots: StoredSnapshot[];
  progress: Progress;
  descriptionHash: string | null;
  sequence: number;
  updatedAt: number;
  owner: string | undefined;
  leasedUntil: number;
}

/** Keeps applications in this process, until it ends. The default store. */
export class MemoryStore implements StateStore {
  readonly synchronous: boolean = true;
  private readonly tenants = new Map<string, Map<string, Kept>>();
  private readonly descriptions = new Map<string, string>();
  private readonly leaseMs: number;
  private readonly journalLimit: number;
  private serial = 0;
  /** A run asks for one application over and over. */
  private recent: Kept | undefined;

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
    const { status, action, wakeAt, ...origin } = application;
    if (this.lookUp(origin) !== undefined) throw new ApplicationExistsError(origin.id);
    const now = this.now();
    const kept: Kept = {
      origin,
      serial: ++this.serial,
      createdAt: now,
      entries: new BoundedList(Infinity),
      snapshots: [snapshot],
      progress: { status, action, wakeAt },
      descriptionHash: null,
      sequence: 0,
      updatedAt: now,
      owner: undefined,
      leasedUntil: 0,
    };
    if (description !== undefined) this.describe(kept, description);
    this.tenants.set(
      origin.tenant,
      (this.tenants.get(origin.tenant) ?? new Map<string, Kept>()).set(origin.id, kept),
    );
  }

  find(key: ApplicationKey): ApplicationRecord | undefined {
    const kept = this.lookUp(key);
    return kept && recordOf(kept);
  }

  list(query: ListQuery & { readonly limit: number }): Page<ApplicationRecord> {
    const before = Number(query.cursor ?? Infinity);
    const found = [...this.tenants.values()]
      .flatMap((applications) => [...applications.values()])
      .filter((kept) => kept.serial < before && matches(kept, query, this.now()))
      .sort((a, b) => b.serial - a.serial);
    const page = found.slice(0, query.limit);
    return {
      items: page.map(recordOf),
      cursor: found.length > page.length ? String(page.at(-1)!.serial) : null,
    };
  }

  acquire(lease: Lease): { sequence: number; nonce: string; leaseMs: number } {
    const kept = this.lookUp(lease);
    if (kept === undefined) throw new ApplicationNotFoundError(lease.id);
    const now = this.now();
    if (kept.leasedUntil > now && kept.owner !== lease.owner) throw new ConflictError('conflict', lease.id);
    kept.owner = lease.owner;
    kept.leasedUntil = now + this.leaseMs;
    return { sequence: kept.sequence, nonce: kept.origin.nonce, leaseMs: this.leaseMs };
  }

  renew(lease: Lease): void {
    const now = this.now();
    this.held(lease, now).leasedUntil = now + this.leaseMs;
  }

  release(lease: Lease): void {
    const kept = this.lookUp(lease);
    if (kept?.owner === lease.owner) kept.leasedUntil = 0;
  }

  append(lease: Lease, { entry, progress, snapshot, description, release }: Append): void {
    const now = this.now();
    const kept = this.held(lease, now);
    if (entry.sequence !== kept.sequence + 1) throw new ConflictError('lease_lost', lease.id);
    kept.entries.push(entry);
    kept.sequence = entry.sequence;
    kept.progress = progress;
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
    const kept = this.lookUp(key);
    if (kept === undefined) return [];
    const from = Math.max(after - (kept.sequence - kept.entries.length), 0);
    return kept.entries.slice(from, from + limit).map(plainEntry);
  }

  readSnapshot(key: ApplicationKey, from = Infinity): StoredSnapshot | undefined {
    const snapshots = this.lookUp(key)?.snapshots ?? [];
    const found = snapshots.find(({ sequence }) => sequence >= from) ?? snapshots.at(-1);
    return found && { sequence: found.sequence, pinned: found.pinned, body: found.body };
  }

  findCall(key: ApplicationKey, callKey: string): StoredEntry | undefined {
    const found = this.lookUp(key)
      ?.entries.slice()
      .findLast((entry) => entry.callKey === callKey);
    return found && plainEntry(found);
  }

  readDescription(hash: string): string | undefined {
    return this.descriptions.get(hash);
  }

  prune(key: ApplicationKey, snapshot: StoredSnapshot): void {
    const kept = this.lookUp(key);
    if (kept === undefined) return;
    while (kept.entries.length > Math.max(kept.sequence - snapshot.sequence, 0)) kept.entries.dropOldest();
    kept.snapshots = [snapshot, ...kept.snapshots.filter(({ sequence }) => sequence > snapshot.sequence)];
  }

  delete(key: ApplicationKey): boolean {
    const kept = this.lookUp(key);
    if (kept === undefined) return false;
    if (kept.leasedUntil > this.now()) throw new ConflictError('conflict', key.id);
    this.recent = undefined;
    return this.tenants.get(key.tenant)!.delete(key.id);
  }

  deleteFamily({ tenant, id, owner }: Lease): boolean {
    const all = [...(this.tenants.get(tenant)?.values() ?? [])];
    const ids = new Set([id]);
    // A fork's children are older than their parent, so one pass does not find them all.
    for (let known = 0; known < ids.size;) {
      known = ids.size;
      for (const { origin } of all) if (origin.parent !== null && ids.has(origin.parent)) ids.add(origin.id);
    }
    const family = all.filter(({ origin }) => ids.has(origin.id));
    if (family.some((kept) => kept.owner !== owner && kept.leasedUntil > this.now()))
      throw new ConflictError('conflict', id);
    for (const kept of family) {
      kept.leasedUntil = 0;
      this.delete(kept.origin);
    }
    return family.some(({ origin }) => origin.id === id);
  }

  /** Holds nothing open, so it does nothing. */
  close(): void {}

  /** @internal */
  protected now(): number {
    return Date.now();
  }

  private lookUp({ tenant, id }: ApplicationKey): Kept | undefined {
    const { recent } = this;
    if (recent?.origin.id === id && recent.origin.tenant === tenant) return recent;
    return (this.recent = this.tenants.get(tenant)?.get(id));
  }

  private held(lease: Lease, now: number): Kept {
    const kept = this.lookUp(lease);
    if (kept?.owner !== lease.owner || kept.leasedUntil <= now)
      throw new ConflictError('lease_lost', lease.id);
    return kept;
  }

  private describe(kept: Kept, { hash, body }: StoredDescription): void {
    kept.descriptionHash = hash;
    this.descriptions.set(hash, body);
  }
}

function addSnapshot(kept: Kept, snapshot: StoredSnapshot): void {
  const oldest = kept.sequence - kept.entries.length;
  kept.snapshots = [
    ...kept.snapshots.filter(({ pinned, sequence }) => pinned && sequence >= oldest),
    snapshot,
  ];
}

function plainEntry({ sequence, callKey, body }: StoredEntry): StoredEntry {
  return { sequence, callKey, body };
}

function recordOf({
  origin,
  progress,
  sequence,
  descriptionHash,
  createdAt,
  updatedAt,
}: Kept): ApplicationRecord {
  const { tenant, id, graph, nonce, parent } = origin;
  const { status, action, wakeAt } = progress;
  const forkedFrom = origin.forkedFrom && { ...origin.forkedFrom };
  // Spelled out: spreading into a literal with more fields is slow in V8, and validate() comes here.
  return {
    tenant,
    id,
    graph,
    nonce,
    parent,
    forkedFrom,
    status,
    action,
    wakeAt,
    sequence,
    descriptionHash,
    createdAt,
    updatedAt,
  };
}

function matches({ origin, progress, leasedUntil }: Kept, query: ListQuery, now: number): boolean {
  const agrees = (wanted: string | undefined, actual: string | null | undefined): boolean =>
    wanted === undefined || wanted === actual;
  return (
    agrees(query.tenant, origin.tenant) &&
    agrees(query.graph, origin.graph) &&
    agrees(query.status, progress.status) &&
    agrees(query.parent, origin.parent) &&
    agrees(query.forkedFrom, origin.forkedFrom?.id) &&
    origin.id.includes(query.idContains ?? '') &&
    (query.dueBy === undefined ||
      (progress.wakeAt !== null && progress.wakeAt <= query.dueBy && leasedUntil <= now))
  );
}
