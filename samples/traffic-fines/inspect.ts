// `npm run inspect`: replays a log into a temporary store, and serves the inspector on it until Ctrl-C.
import { basename, join, resolve } from 'node:path';
import { Container } from 'inversify';
import { Stategate } from 'stategate';
import { serveInspector } from 'stategate/inspector';
import { LogError } from '../common/csv/log-error';
import { openDatabase } from '../common/database';
import { printable } from '../common/printable';
import { Outbox } from './fine/outbox';
import { readLog } from './log/read-log';
import { replay } from './replay';

async function inspectFile(file: string): Promise<void> {
  const events = await readLog(file);
  const container = new Container();
  container.bind(Outbox).toSelf().inSingletonScope();
  const store = openDatabase('traffic-fines', undefined);
  await replay(new Stategate({ container, store, recordRejections: true }), events);

  const { url } = await serveInspector(store, { label: basename(file) });
  console.log(`Replayed ${events.length} events. Open ${url} (Ctrl-C stops)`);
}

/** Gives the exit code. */
async function main([given, ...others]: string[]): Promise<number> {
  if (others.length > 0 || given?.startsWith('-')) {
    console.error('Usage: npm run inspect -- [FILE.csv]');
    return 2;
  }
  // npm runs scripts in the package's root, and keeps the folder that the user was in as INIT_CWD.
  const file = resolve(process.env.INIT_CWD ?? '.', given ?? join(__dirname, 'example-log.csv'));
  try {
    await inspectFile(file);
    return 0;
  } catch (error) {
    if (!(error instanceof LogError)) throw error;
    console.error(printable(`Cannot read ${file}: ${error.message}`));
    return 1;
  }
}

// Left alone, a signal would end the process without the 'exit' event that removes the database.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.once(signal, () => process.exit(0));

void main(process.argv.slice(2)).then((exitCode) => (process.exitCode = exitCode));
