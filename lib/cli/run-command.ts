import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArguments } from './arguments';
import type { Command, Output, Terminal } from './command';
import { graph } from './commands/graph';
import { history } from './commands/history';
import { inspect } from './commands/inspect';
import { list } from './commands/list';
import { EXIT, exitCodeOf, Failure, messageOf } from './failure';
import { commandHelp, generalHelp } from './help';
import { openStore } from './open-store';
import { printable, quote } from './text';

const COMMANDS = [list, history, graph, inspect];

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
  const opened = openStore(args.address, args.values.schema);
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
  throw new Failure('usage', `${problem}: ${COMMANDS.map(({ name }) => name).join(', ')}.`);
}

function packageVersion(): string {
  const manifest = readFileSync(join(__dirname, '../../package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}
