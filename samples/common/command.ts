import { constants } from 'node:os';
import { StategateError } from 'stategate';
import { LogError } from './csv/log-error';
import { type Options, parseOptions, type Syntax } from './options';
import { printable } from './printable';

/** A program that replays a log. */
export interface Command extends Syntax {
  /** What `--help` prints. */
  readonly usage: string;
  /** What the log is about, such as `fines`. */
  readonly cases: string;
  readonly run: (options: Options) => Promise<void>;
}

/** Runs a command on this process's arguments, and sets the exit code. */
export function runCommand(command: Command): void {
  // Left alone, a signal would end the process without the 'exit' event that tidies the database.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.once(signal, () => process.exit(128 + constants.signals[signal]));
  void exitCodeOf(command).then((exitCode) => (process.exitCode = exitCode));
}

/** Rejected events are a result, not a failure. */
async function exitCodeOf(command: Command): Promise<number> {
  // npm runs scripts in the package's root, and keeps the folder that the user was in as INIT_CWD.
  const options = parseOptions(process.argv.slice(2), process.env.INIT_CWD ?? process.cwd(), command);
  if (!options.ok) {
    console.error(`${printable(options.error.message)}\n\n${command.usage}`);
    return 2;
  }
  try {
    if (options.value.help) console.log(command.usage);
    else await command.run(options.value);
    return 0;
  } catch (error) {
    if (error instanceof LogError)
      console.error(printable(`Cannot read ${options.value.file}: ${error.message}`));
    else if (error instanceof StategateError)
      console.error(printable(`Cannot keep the ${command.cases}: ${error.message}`));
    else throw error;
    return 1;
  }
}
