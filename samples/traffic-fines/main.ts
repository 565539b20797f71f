import { Container } from 'inversify';
import { Stategate } from 'stategate';
import { Outbox } from './fine/outbox';
import { LogError } from './log/log-error';
import { readLog } from './log/read-log';
import { type Options, parseOptions, USAGE } from './options';
import { replay } from './replay';
import { describeTotals, describeVerdict, printable } from './report';
import { summarize } from './summary';

async function replayFile({ file, json }: Options): Promise<void> {
  const container = new Container();
  container.bind(Outbox).toSelf().inSingletonScope();

  const replayed = await replay(new Stategate({ container }), await readLog(file));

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
    if (!(error instanceof LogError)) throw error;
    console.error(printable(`Cannot read ${options.value.file}: ${error.message}`));
    return 1;
  }
}

void main().then((exitCode) => (process.exitCode = exitCode));
