import type { ApplicationKey } from '../store/state-store';

/** Names an application in a map. */
export function nameOf({ tenant, id }: ApplicationKey): string {
  return `${tenant}\0${id}`;
}

/** One kind of news about applications, for whoever in this gate would otherwise learn it only from a poll. */
export class Notices {
  private readonly listeners = new Map<string, Set<() => void>>();

  /** Adds a listener, which must not throw, and gives a function that removes it. */
  on(key: ApplicationKey, listener: () => void): () => void {
    const name = nameOf(key);
    const listeners = this.listeners.get(name) ?? new Set();
    this.listeners.set(name, listeners.add(listener));
    return () => void (listeners.delete(listener) && listeners.size === 0 && this.listeners.delete(name));
  }

  tell(key: ApplicationKey): void {
    if (this.listeners.size > 0)
      for (const listener of [...(this.listeners.get(nameOf(key)) ?? [])]) listener();
  }
}
