import { action, onError, onRequest, Stategate } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { graphOf, idle } from '../support/graphs';
import { recordingLogger } from '../support/helpers';
import { useCleanup, useDurableStore } from '../support/stores';
import { type DriverName, DRIVERS, type Level } from './drivers';

interface Settings {
  readonly max?: number;
  readonly level?: Level;
  readonly url?: string;
  readonly store?: object;
  readonly gate?: object;
  /** Stands between the gate and the driver's `transactions`. */
  readonly wrap?: (transactions: any) => any;
}

/** Gives the means to open gates on one PostgreSQL store, beside a table `ledger`. */
export function useBank() {
  const open = useDurableStore('postgres');
  const atEnd = useCleanup();
  return async (
    name: DriverName,
    { store: storeOptions, gate: gateOptions, wrap, ...settings }: Settings = {},
  ) => {
    const { url, schema } = open.address() as { url: string; schema: string };
    await open().list({ limit: 1 });
    await open.sql(`CREATE TABLE IF NOT EXISTS ledger (id text, cents int);
      CREATE TABLE IF NOT EXISTS receipts (id text UNIQUE DEFERRABLE INITIALLY DEFERRED)`);
    const driver = await DRIVERS[name]({ url, ...settings });
    const store = new PostgresStore(driver.pool, { schema, ...storeOptions });
    atEnd(() => store.close().then(driver.close));
    const logger = recordingLogger();
    const transactions = wrap === undefined ? driver.transactions : wrap(driver.transactions);
    const gate = new Stategate({ store, transactions, logger, ...gateOptions });
    const run = (context: any, text: string) =>
      driver.run(context.transaction, text.replaceAll('$.', `${schema}.`));
    const book = (context: any, cents: number) =>
      run(context, `INSERT INTO $.ledger VALUES ('${context.applicationId}', ${cents})`);
    /** Books its input, and then does `more`. */
    const pay = (options: object = {}, more: (context: any) => unknown = () => undefined) =>
      action(
        { name: 'pay', input: Number, writes: ['n'], transactional: true, ...options },
        async (state, n: any, context) => {
          await book(context, n);
          await more(context);
          return { result: n, state: state.increment({ n }) };
        },
      );
    const ledger = async () =>
      (await open.sql('SELECT cents FROM ledger ORDER BY cents')).map(({ cents }) => cents);
    const kinds = async (id: string) => (await gate.history(id)).items.map(({ kind }) => kind);
    /** An application that can be paid any number of times, and that would take any error to `idle`. */
    const account = (paying: unknown, id = 'a', isRouted = false) =>
      gate.start(accountGraph(paying, isRouted), { id }) as Promise<any>;
    return {
      gate,
      store,
      driver,
      logger,
      schema,
      url,
      sql: open.sql,
      run,
      book,
      pay,
      ledger,
      kinds,
      account,
    };
  };
}

export function accountGraph(pay: unknown, isRouted = false) {
  const route = isRouted ? [['pay', 'idle', onError()]] : [];
  return graphOf(isRouted ? { pay, idle } : { pay }, [['pay', 'pay', onRequest()], ...route]).toGraph(
    'account',
  );
}

export const paying = (input: number, options: object = {}) => ({ action: 'pay', input, ...options });
