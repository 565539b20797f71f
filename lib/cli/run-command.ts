import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArguments } from './arguments';
import type { Command, Output, Terminal } from './command';
import { cancel } from './commands/cancel';
import { graph } from './commands/graph';
import { history } from './commands/history';
import { inspect } from './commands/inspect';
import { list } from './commands/list';
import { purge } from './commands/purge';
import { retry } from './commands/retry';
import { stats } from './commands/stats';
import { EXIT, exitCodeOf, Failure, messageOf } from './failure';
import { commandHelp, generalHelp } from './help';
import { openStore } from './open-store';
import { printable, quote } from './text';

const BROWSING = [list, history, graph, inspect];
const OPERATING = [stats, retry, cancel, purge];
const COMMANDS = [...BROWSING, ...OPERATING];

/** Whether these arguments ask for a command that may change the store. */
export function mayWrite([first]: readonly string[]): boolean {
  return COMMANDS.some(({ name, writes }) => name === first && writes === true);
}

/** Runs `stategate` with these arguments, and gives its exit code. */
export async function runCommand(args: readonly string[], terminal: Terminal): Promise<number> {
  const output: Output = {
    lines: (lines) => terminal.print(lines.map((line) => `${printable(line)}\n`).join('')),
    note: (line) => terminal.warn(`${printable(line)}\n`),
    interrupted: () => terminal.interrupted(),
  };
  const [first, ...rest] = args;
  const command = COMMANDS.find(({ name }) => name === first);
  try {
    await (command ? runOnStore(command, rest, output) : output.lines(answerWithoutStore(first)));
    return EXIT.ok;
  } catch (error) {
    const exitCode = exitCodeOf(error);
    output.note(`stategate: ${messageOf(error)}`);
    if (exitCode === EXIT.usage) output.note(`See: stategate ${command ? `${command.name} ` : ''}--help`);
    return exitCode;
  }
}

async function runOnStore(command: Command, rest: readonly string[], output: Output): Promise<void> {
  const args = parseArguments(command, rest);
  if (args.switches.has('help')) return output.lines(commandHelp(command));
  const work = command.prepare(args);
  const writes = command.writes === true && !args.switches.has('dry-run');
  const opened = openStore(args.address, args.values.schema, writes);
  try {
    await work(opened, output);
  } finally {
    await opened.store.close();
  }
}

function answerWithoutStore(first: string | undefined): string[] {
  if (first === '--help' || first === '-h') return generalHelp(COMMANDS);
  if (first === '--version') return [packageVersion()];
  const problem =
    first === undefined ? 'Give a command' : `${quote(first)} is not a command. Start with one of`;
  const names = (commands: Command[]): string => commands.map(({ name }) => name).join(', ');
  throw new Failure('usage', `${problem}: ${names(BROWSING)}. To operate a store: ${names(OPERATING)}.`);
}

function packageVersion(): string {
  const manifest = readFileSync(join(__dirname, '../../package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}
