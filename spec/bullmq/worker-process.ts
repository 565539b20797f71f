import { fork } from 'node:child_process';
import { join } from 'node:path';
import { compiled } from '../support/compiled';
import type { QueueOptions } from 'stategate/bullmq';

/** How long a worker's leases last. */
export const WORKER_LEASE_MS = 2000;

/** What a worker process connects to. */
export interface WorkerSettings {
  /** The database of the ledger. The store shares its pool, unless there is an `ownStore`. */
  readonly url: string;
  readonly schema: string;
  readonly queue: QueueOptions;
  readonly ownStore?: { readonly url: string; readonly timeoutMs: number };
}

/** A real child process that runs order-worker.ts, or another `program` with a tsconfig.json beside it. */
export class WorkerProcess {
  private readonly child;
  /** Gives the signal or exit code that ended the process. */
  readonly ended: Promise<unknown>;
  isReady = false;
  /** When it last began a charge. */
  chargedAt = 0;

  constructor(
    settings: WorkerSettings,
    onLog: (message: string) => void,
    program = join(__dirname, 'order-worker.ts'),
  ) {
    this.child = fork(compiled(program), {
      cwd: join(__dirname, '../..'),
      execArgv: [],
      env: {
        ...process.env,
        WORKER_SETTINGS: JSON.stringify(settings),
      },
    });
    this.ended = new Promise((resolve) => this.child.on('exit', (code, signal) => resolve(signal ?? code)));
    this.child.on('message', ({ isReady, isCharging, logged }: any) => {
      if (isReady) this.isReady = true;
      if (isCharging) this.chargedAt = Date.now();
      if (logged) onLog(logged);
    });
  }

  /** Sends a signal, and gives the signal or exit code that ended the process. */
  end(signal: NodeJS.Signals): Promise<unknown> {
    this.child.kill(signal);
    return this.ended;
  }
}
