import type { Progress } from '../../records/progress';
import type { ApplicationKey, ListQuery } from '../state-store';
import type { Kept } from './kept-application';

const NONE: ReadonlySet<Kept> = new Set();

/** Finds a `MemoryStore`'s applications by key, by parent, and by having a `wakeAt`, without a look at the others. */
export class ApplicationIndex {
  private readonly tenants = new Map<string, Map<string, Kept>>();
  private readonly children = new Map<string | null, Set<Kept>>();
  /** By graph. */
  private readonly pending = new Map<string | null, Set<Kept>>();
  /** A run asks for one application over and over. */
  private recent: Kept | undefined;

  get({ tenant, id }: ApplicationKey): Kept | undefined {
    const { recent } = this;
    if (recent?.origin.id === id && recent.origin.tenant === tenant) return recent;
    return (this.recent = this.tenants.get(tenant)?.get(id));
  }

  add(kept: Kept): void {
    const { tenant, id, parent, graph } = kept.origin;
    this.tenants.set(tenant, (this.tenants.get(tenant) ?? new Map<string, Kept>()).set(id, kept));
    if (parent !== null) file(this.children, parent, kept, true);
    if (kept.progress.wakeAt !== null) file(this.pending, graph, kept, true);
  }

  remove(kept: Kept): void {
    const { tenant, id, parent, graph } = kept.origin;
    this.recent = undefined;
    this.tenants.get(tenant)!.delete(id);
    file(this.children, parent, kept, false);
    file(this.pending, graph, kept, false);
  }

  setProgress(kept: Kept, progress: Progress): void {
    const isPending = progress.wakeAt !== null;
    if (isPending !== (kept.progress.wakeAt !== null)) file(this.pending, kept.origin.graph, kept, isPending);
    kept.progress = progress;
  }

  /** Some applications, in no order, among which are all that match. */
  candidates({ parent, graph, dueBy }: ListQuery): Kept[] {
    const children = parent === undefined ? undefined : (this.children.get(parent) ?? NONE);
    if (dueBy !== undefined) {
      const pending = graph === undefined ? [...this.pending.values()] : [this.pending.get(graph) ?? NONE];
      if (children === undefined || pending.reduce((sum, { size }) => sum + size, 0) < children.size)
        return pending.flatMap((set) => [...set]);
    }
    return children ? [...children] : [...this.tenants.values()].flatMap((all) => [...all.values()]);
  }
}

function file(sets: Map<string | null, Set<Kept>>, key: string | null, kept: Kept, isMember: boolean): void {
  const set = sets.get(key);
  if (isMember) sets.set(key, (set ?? new Set<Kept>()).add(kept));
  else if (set?.delete(kept) === true && set.size === 0) sets.delete(key);
}
