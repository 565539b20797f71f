// The program of a process that gets killed: it takes payments by calls and by messages, and refunds some by undo.
import { action, onRequest, Stategate } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { graphOf } from '../support/graphs';
import { pause } from '../support/helpers';
import { type Driver, type DriverName, DRIVERS, type Level } from './drivers';

export const ACCOUNTS = ['a', 'b', 'c', 'd'];

export interface PayerSettings {
  readonly url: string;
  readonly schema: string;
  readonly level: Level;
  readonly driver: DriverName;
  /** The number of its first payment. */
  readonly first: number;
}

/** A gate on the ledger. Every payment and refund writes one row, and a message is sent with a row in `webhooks`. */
export async function openPayer({ url, schema, level, driver: name }: PayerSettings) {
  const driver: Driver = await DRIVERS[name]({ url, level, max: 3 });
  const book = async ({ transaction, applicationId }: any, payment: number) => {
    await driver.run(transaction, `INSERT INTO ${schema}.ledger VALUES ('${applicationId}', ${payment})`);
    await pause(Math.random() * 3);
    await driver.run(transaction, `UPDATE ${schema}.totals SET rows = rows + 1`);
  };
  const pay = action(
    {
      input: Number,
      writes: ['n'],
      transactional: true,
      compensate: (payment: number, _, context) => book(context, -payment),
    },
    async (state, payment, context) => (
      await book(context, payment),
      { result: payment, state: state.increment({ n: 1 }) }
    ),
  );
  const graph: any = graphOf({ pay }, [['pay', 'pay', onRequest()]]).toGraph('account');
  const store = new PostgresStore(driver.pool, { schema, leaseMs: 300 });
  // A killed step is no fault of the application's, so it is never given up on.
  const gate = new Stategate({
    store,
    transactions: driver.transactions,
    limits: { takeovers: 1000 },
    logger: { warn() {}, error() {} },
  });
  return { gate, graph, driver, store };
}

async function payForever(settings: PayerSettings): Promise<void> {
  const { gate, graph, driver } = await openPayer(settings);
  let next = settings.first;
  const tell = (payment: number) => process.send!({ acknowledged: payment });
  const call = async (id: string) => {
    const [app, payment]: [any, number] = [await gate.open(graph, id), next++];
    await app.run({ action: 'pay', input: payment, leaseWaitMs: 1000 });
    tell(payment);
    if (payment % 3 === 0) await app.undo();
  };
  const send = async (id: string) => {
    const payment = next++;
    await driver.transactions!(async (handle, sql) => {
      await driver.run(handle, `INSERT INTO ${settings.schema}.webhooks VALUES (${payment})`);
      await gate.send(graph, id, { action: 'pay', input: payment, start: true, sql } as any);
    });
    await pause(30);
  };
  gate.scheduler({ graphs: [graph], intervalMs: 50 }).start();
  const loop = async (id: string, work: (id: string) => Promise<void>) => {
    for (;;) await work(id).catch(() => pause(5));
  };
  for (const [index, id] of ACCOUNTS.entries())
    void loop(id, index % 2 === 1 && driver.transactions ? send : call);
}

if (require.main === module) {
  process.on('disconnect', () => process.exit());
  process.once('message', (settings: PayerSettings) => void payForever(settings));
}
