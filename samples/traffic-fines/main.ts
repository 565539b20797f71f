import { constants } from 'node:os';
import { Container } from 'inversify';
import { Stategate, StategateError } from 'stategate';
import { openDatabase } from './database';
import { Outbox } from './fine/outbox';
import { LogError } from './log/log-error';
import { readLog } from './log/read-log';
import { type Options, parseOptions, USAGE } from './options';
import { replay } from './replay';
import { describeTotals, describeVerdict, printable } from './report';
import { summarize } from './summary';

async function replayFile({ file, db, json }: Options): Promise<void> {
  // Read first, so that a bad log creates no database.
  const events = await readLog(file);
  const container = new Container();
  container.bind(Outbox).toSelf().inSingletonScope();

  const replayed = await replay(new Stategate({ container, store: openDatabase(db) }), events);

  for (const verdict of replayed.verdicts)
    if (!json || verdict.rejection !== undefined) console.log(describeVerdict(verdict));
  const summary = summarize(replayed);
  console.log(json ? JSON.stringify(summary) : `\n${describeTotals(summary, container.get(Outbox))}`);
}

/** Gives the exit code. Rejected events are a result, not a failure. */
async function main(): Promise<number> {
  // npm runs scripts in the package's root, and keeps the folder that the user was in as INIT_CWD.
  const options = parseOptions(process.argv.slice(2), process.env.INIT_CWD ?? process.cwd());
  if (!options.ok) {
    console.error(`${printable(options.error.message)}\n\n${USAGE}`);
    return 2;
  }
  try {
    if (options.value.help) console.log(USAGE);
    else await replayFile(options.value);
    return 0;
  } catch (error) {
    if (error instanceof LogError)
      console.error(printable(`Cannot read ${options.value.file}: ${error.message}`));
    else if (error instanceof StategateError)
      console.error(printable(`Cannot keep the fines: ${error.message}`));
    else throw error;
    return 1;
  }
}

// Left alone, a signal would end the process without the 'exit' event that tidies the database.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
  process.once(signal, () => process.exit(128 + constants.signals[signal]));

void main().then((exitCode) => (process.exitCode = exitCode));
