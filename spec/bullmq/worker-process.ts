import { fork } from 'node:child_process';
import { join } from 'node:path';

/** A real child process that runs order-worker.ts. */
export class WorkerProcess {
  private readonly child;
  private readonly ended: Promise<unknown>;
  isReady = false;
  /** When it last began a charge. */
  chargedAt = 0;

  constructor(settings: object, onLog: (message: string) => void) {
    this.child = fork(join(__dirname, 'order-worker.ts'), {
      cwd: join(__dirname, '../..'),
      execArgv: ['--import', 'tsx'],
      env: {
        ...process.env,
        TSX_TSCONFIG_PATH: join(__dirname, 'tsconfig.json'),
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
