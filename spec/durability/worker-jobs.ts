// The program of a child process. worker.ts starts it and sends it jobs.
import { appendFileSync } from 'node:fs';
import { Stategate, type StateStore } from 'stategate';
import { Tally } from '../messages/tally';
import { pause } from '../support/helpers';
import { type AccountKind, openAccount, retryOnConflict } from './account';
import { type Address, storeAt } from '../services/store-address';

async function withStore<T>(address: Address, options: object, work: (store: StateStore) => Promise<T>) {
  const store = storeAt(address, options);
  try {
    return await work(store);
  } finally {
    await store.close();
  }
}

const jobs = {
  /** Deposits `first`, `first + 1` and so on until it is killed. The logs are files, which outlive it. */
  writeForever: (job: {
    address: Address;
    kind: AccountKind;
    first: number;
    leaseMs: number;
    acknowledgedLog: string;
    effectLog: string;
  }) =>
    withStore(job.address, { leaseMs: job.leaseMs }, async (store) => {
      const account = await openAccount(store, job.kind, (amount, key) =>
        appendFileSync(job.effectLog, `${amount} ${key}\n`),
      );
      for (let amount = job.first; process.connected; amount++) {
        await retryOnConflict(() => account.deposit(amount, `deposit ${amount}`));
        appendFileSync(job.acknowledgedLog, `${amount}\n`);
        if (amount === job.first) process.send!({ progress: true });
        // Lets the process notice that its parent has gone.
        await new Promise(setImmediate);
      }
    }),

  /** Makes each deposit, retrying on conflict. */
  race: (job: { address: Address; kind: AccountKind; amounts: number[] }) =>
    withStore(job.address, {}, async (store) => {
      const effects: number[] = [];
      const account = await openAccount(store, job.kind, (amount) => (effects.push(amount), pause(1)));
      let conflicts = 0;
      for (const amount of job.amounts) conflicts += await retryOnConflict(() => account.deposit(amount));
      return { effects, conflicts };
    }),

  /** Runs one sender for each list, all at once and beside a scheduler. Gives what became of each send, and the log. */
  sendAll: (job: { address: Address; id: string; senders: number[][] }) =>
    withStore(job.address, {}, async (store) => {
      const logged: string[] = [];
      const log = (message: string) => void logged.push(message);
      const gate = new Stategate({ store, logger: { warn: log, error: log } });
      const scheduler = gate.scheduler({ graphs: [Tally], intervalMs: 20 }).start();
      const outcomes: string[] = [];
      const sendEach = async (numbers: number[]) => {
        for (const input of numbers) {
          const sent = gate.send(Tally, job.id, { action: 'note', input, start: true } as any);
          outcomes.push(await sent.then(({ status }) => status, String));
          await pause(1);
        }
      };
      await Promise.all(job.senders.map(sendEach));
      const { sequence } = (await gate.find(job.id))!;
      await scheduler.stop();
      return { outcomes, logged, stepsMeanwhile: sequence };
    }),

  /** Opens the store at the time `at`, and makes one deposit on the timeline. */
  async openAt(job: { address: Address; at: number; amount: number }) {
    await pause(job.at - Date.now());
    await withStore(job.address, {}, async (store) => {
      const account = await openAccount(store, 'timeline');
      await retryOnConflict(() => account.deposit(job.amount));
    });
  },

  /** Gives up root, for whom no file is read-only. */
  async dropPrivileges({ uid, gid }: { uid?: number; gid?: number }) {
    if (uid === undefined) return;
    // The driver is loaded first, since the new user may not be able to read the checkout.
    await storeAt({ kind: 'sqlite', path: ':memory:' }).close();
    process.setgroups!([]);
    process.setgid!(gid!);
    process.setuid!(uid);
  },

  /** Makes any deposits, and gives the account. */
  use: (job: { address: Address; options?: object; amounts: number[] }) =>
    withStore(job.address, job.options ?? {}, async (store) => {
      const account = await openAccount(store);
      for (const amount of job.amounts) await account.deposit(amount);
      return account.read();
    }),
};

/** What a worker can be asked to do. */
export type Jobs = typeof jobs;

process.on('message', async ({ name, job }: any) => {
  try {
    process.send!({ result: await jobs[name](job) });
  } catch (error: any) {
    process.send!({ error: { name: error.name, code: error.code, message: error.message } });
  }
});
process.send!({ ready: true });
