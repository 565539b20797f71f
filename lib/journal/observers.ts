import type { Entry } from '../records/entry';

/** Told of each entry that this instance appends, and with no entry when it has caught up. Must not throw. */
export type Observer = (entry?: Entry) => void;

/** Those who follow one journal. */
export class Observers {
  private readonly all = new Set<Observer>();

  /** Adds an observer, and gives a function that removes it. */
  add(observer: Observer): () => void {
    this.all.add(observer);
    return () => void this.all.delete(observer);
  }

  notify(entry?: Entry): void {
    if (this.all.size === 0) return;
    for (const observer of [...this.all]) if (this.all.has(observer)) observer(entry);
  }
}
