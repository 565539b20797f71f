import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as realImmediate } from 'node:timers';
import timers from 'node:timers/promises';

interface Timer {
  at: number;
  readonly fire: () => void;
}

/** Whose code sets a timer. */
interface Owner {
  readonly isDead: boolean;
}

const owners = new AsyncLocalStorage<Owner | undefined>();

const EPOCH = 1_700_000_000_000;

/** A clock that moves only from one timer to the next. Timers with the same time fire in the order they were set. */
export class VirtualTime {
  /** Milliseconds since the simulation began. */
  elapsed = 0;
  private jumped = 0;
  private queue: Timer[] = [];

  /** What `Date.now()` gives. */
  get now(): number {
    return EPOCH + this.elapsed;
  }

  /** The time that has passed with timers firing, by which waits are judged. */
  get awake(): number {
    return this.elapsed - this.jumped;
  }

  /** Runs code whose timers die with `owner`. */
  runAs<T>(owner: Owner, work: () => T): T {
    return owners.run(owner, work);
  }

  after(ms: number, fire: () => void): Timer {
    return this.enqueue({ at: this.elapsed + Math.max(ms, 0), fire });
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Moves on with no timer firing meanwhile, as when every machine is suspended. */
  jump(ms: number): void {
    this.elapsed += ms;
    this.jumped += ms;
  }

  /** Runs `work` under this clock. False if it was left with nothing to wait for, or outlasted `maxTimers`. */
  async run(work: () => Promise<void>, maxTimers: number): Promise<boolean> {
    const restore = this.install();
    try {
      let isOver = false;
      const end = () => (isOver = true);
      const running = work();
      running.then(end, end);
      for (let fired = 0; fired < maxTimers; fired++) {
        // One real turn lets every promise settle, so what happens next depends on the queue alone.
        await new Promise((resolve) => realImmediate(resolve));
        if (isOver) return await running.then(() => true);
        const timer = this.queue.shift();
        if (timer === undefined) break;
        this.elapsed = Math.max(this.elapsed, Math.ceil(timer.at));
        timer.fire();
      }
      return false;
    } finally {
      restore();
    }
  }

  private enqueue(timer: Timer): Timer {
    this.queue.splice(this.queue.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return timer;
  }

  /** A stand-in for Node's timer object. */
  private handle(ms: number, repeats: boolean, fire: () => void) {
    const owner = owners.getStore();
    const arm = (): Timer =>
      this.after(ms, () => {
        if (owner?.isDead) return;
        if (repeats) timer = arm();
        owners.run(owner, fire);
      });
    let timer = arm();
    const handle = {
      ref: () => handle,
      unref: () => handle,
      close: () => void (this.queue = this.queue.filter((other) => other !== timer)),
    };
    return handle;
  }

  private install(): () => void {
    const set =
      (repeats: boolean) =>
      (fire: (...values: unknown[]) => void, ms = 1, ...values: unknown[]) =>
        this.handle(Math.max(ms, 1), repeats, () => fire(...values));
    const clear = (handle?: { close(): void }) => handle?.close();
    const sleep = (ms = 1, value?: unknown, { signal }: { signal?: AbortSignal } = {}) =>
      new Promise((resolve, reject) => {
        signal?.throwIfAborted();
        signal?.addEventListener('abort', () => reject(signal.reason), { once: true });
        this.after(ms, () => resolve(value));
      });
    const fakes: [object, string, unknown][] = [
      [Date, 'now', () => this.now],
      [performance, 'now', () => this.elapsed],
      [globalThis, 'setTimeout', set(false)],
      [globalThis, 'setInterval', set(true)],
      [globalThis, 'setImmediate', (fire: () => void) => this.handle(0, false, fire)],
      [globalThis, 'clearTimeout', clear],
      [globalThis, 'clearInterval', clear],
      [globalThis, 'clearImmediate', clear],
      [timers, 'setTimeout', sleep],
      [timers, 'setImmediate', (value?: unknown) => sleep(0, value)],
    ];
    const restorers = fakes.map(([owner, name, value]) => {
      const real = Object.getOwnPropertyDescriptor(owner, name);
      Object.defineProperty(owner, name, { value, configurable: true, writable: true });
      return () => (real ? Object.defineProperty(owner, name, real) : Reflect.deleteProperty(owner, name));
    });
    return () => restorers.forEach((restore) => restore());
  }
}
