import { fork } from 'node:child_process';
import { join } from 'node:path';
import { compiled } from '../support/compiled';
import type { Jobs } from './worker-jobs';

/** A real child process that does the jobs of worker-jobs.ts, one at a time. */
export class Worker {
  private readonly child = fork(compiled(join(__dirname, 'worker-jobs.ts')), {
    cwd: join(__dirname, '../..'),
    execArgv: [],
  });
  private readonly ended = new Promise((resolve) =>
    this.child.on('exit', (code, signal) => resolve(signal ?? code)),
  );
  /** Resolves once the process has loaded its modules. */
  readonly ready = this.nextMessage();

  /** Gives the job's result, or nothing at its first report of progress. */
  async run<Name extends keyof Jobs>(
    name: Name,
    job: Parameters<Jobs[Name]>[0],
  ): Promise<Awaited<ReturnType<Jobs[Name]>>> {
    await this.ready;
    this.child.send({ name, job });
    const { result, error } = await this.nextMessage();
    if (error) throw Object.assign(new Error(), error);
    return result;
  }

  /** Lets the process end by itself. */
  finish(): Promise<unknown> {
    this.child.disconnect();
    return this.ended;
  }

  /** Sends SIGKILL, and gives the signal or exit code that ended the process. */
  kill(): Promise<unknown> {
    this.ready.catch(() => undefined);
    this.child.kill('SIGKILL');
    return this.ended;
  }

  private nextMessage(): Promise<any> {
    return Promise.race([
      new Promise((resolve) => this.child.once('message', resolve)),
      this.ended.then((how) => Promise.reject(new Error(`The worker ended (${how}).`))),
    ]);
  }
}
