import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../bullmq/until';
import { WorkerProcess, type WorkerSettings } from '../bullmq/worker-process';

/** Well above the longest that `close()` may take. */
const EXIT_LIMIT_MS = 45_000;

/** Three worker processes. One that is killed is replaced, and one that ends by itself is a failure. */
export class Fleet {
  private readonly workers = new Set<WorkerProcess>();

  constructor(
    private readonly settings: WorkerSettings,
    private readonly onLog: (message: string) => void,
    private readonly onFailure: (error: Error) => void,
  ) {
    for (let count = 0; count < 3; count++) this.spawn();
  }

  ready(): Promise<void> {
    return until(() => [...this.workers].every(({ isReady }) => isReady), 60_000);
  }

  /** Kills a worker that has just begun a charge, and replaces it. Gives false if none began one in `patienceMs`. */
  async killInCharge(patienceMs: number): Promise<boolean> {
    const since = Date.now();
    const charging = () => [...this.workers].find(({ chargedAt }) => chargedAt > since);
    await until(() => charging() ?? Date.now() > since + patienceMs, Infinity);
    const worker = charging();
    if (worker === undefined) return false;
    this.workers.delete(worker);
    const ended = worker.end('SIGKILL');
    this.spawn();
    assert.equal(await ended, 'SIGKILL');
    return true;
  }

  /** Signals every worker, and gives how each ended. None is left running. */
  end(signal: NodeJS.Signals): Promise<unknown[]> {
    const workers = [...this.workers];
    this.workers.clear();
    return Promise.all(
      workers.map(async (worker) => {
        const ending = await Promise.race([
          worker.end(signal),
          sleep(EXIT_LIMIT_MS, 'hangs', { ref: false }),
        ]);
        await worker.end('SIGKILL');
        return ending;
      }),
    );
  }

  private spawn(): void {
    const worker = new WorkerProcess(this.settings, this.onLog);
    this.workers.add(worker);
    void worker.ended.then((ending) => {
      if (this.workers.has(worker)) this.onFailure(new Error(`A worker ended by itself, with ${ending}.`));
    });
  }
}
