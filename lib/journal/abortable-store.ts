import { AbortedError } from '../errors';
import type { Lease, StateStore } from '../store/state-store';
import { abandon, isThenable } from '../support/task';

/** How long an aborted call still waits for each answer. A healthy store needs less to commit, or to free a lease. */
const GRACE_MS = 500;

type Method = (...args: unknown[]) => unknown;

/**
 * A view of an asynchronous store for one call, which stops waiting for answers soon after that call is aborted.
 * The request itself goes on, so a write that is given up on has an unknown outcome, like one whose reply was lost.
 */
export class AbortableStore {
  readonly view: StateStore;
  /** For each answer that is awaited, the means to start or stop its grace period. */
  private readonly waits = new Set<() => void>();
  private reason: AbortedError | undefined;
  private isPatient = false;

  constructor(readonly inner: StateStore) {
    this.view = new Proxy({} as StateStore, {
      get: (_, name: keyof StateStore) => {
        // eslint-disable-next-line @typescript-eslint/unbound-method -- `request` binds it
        const member = inner[name];
        return typeof member === 'function' ? (...args: unknown[]) => this.request(name, args) : member;
      },
    });
  }

  abort(reason: AbortedError): void {
    this.reason = reason;
    for (const update of this.waits) update();
  }

  /** Says whether to wait for every answer from now on, even if the call is aborted. */
  outlastAbort(isPatient: boolean): void {
    this.isPatient = isPatient;
    for (const update of this.waits) update();
  }

  private request(name: keyof StateStore, args: unknown[]): unknown {
    const answer = (this.inner[name] as Method)(...args);
    if (!isThenable(answer)) return answer;
    return new Promise((resolve, reject) => {
      let timer: NodeJS.Timeout | undefined;
      const giveUp = (): void => {
        this.waits.delete(update);
        // Nobody would use this lease, and everybody would have to wait for it to run out.
        if (name === 'acquire') abandon(answer.then(() => this.inner.release(args[0] as Lease)));
        reject(this.reason!);
      };
      const update = (): void => {
        clearTimeout(timer);
        if (this.reason !== undefined && !this.isPatient) timer = setTimeout(giveUp, GRACE_MS);
      };
      const end = (): void => (this.waits.delete(update), clearTimeout(timer));
      this.waits.add(update);
      update();
      answer.then(end, end);
      answer.then(resolve, reject);
    });
  }
}

/** Does `work` on a view of the store that heeds `signal`. */
export async function heeding<T>(
  store: StateStore,
  signal: AbortSignal | undefined,
  work: (view: StateStore) => Promise<T>,
): Promise<T> {
  // What is no signal is refused by the call itself.
  if (store.synchronous || typeof signal?.addEventListener !== 'function') return work(store);
  if (signal.aborted) throw new AbortedError(signal.reason);
  const abortable = new AbortableStore(store);
  const onAbort = (): void => abortable.abort(new AbortedError(signal.reason));
  signal.addEventListener('abort', onAbort);
  try {
    return await work(abortable.view);
  } finally {
    signal.removeEventListener('abort', onAbort);
  }
}
