import { flagsOf, operandsOf } from './arguments';
import type { Command } from './command';
import { EXIT } from './failure';
import { Table } from './table';

const ABOUT_STORE = 'STORE is a SQLite file or a postgres:// URL.';
const ONLY_READ = 'It is only read, never created or changed.';
const NEVER_MADE = 'It is never created or upgraded.';

/** What `stategate --help` prints. */
export function generalHelp(commands: readonly Command[]): string[] {
  const writers = commands.filter(({ writes }) => writes).map(({ name }) => name);
  return [
    'Usage: stategate COMMAND STORE [flags]',
    '',
    ...columns([
      ...commands.map((command) => [synopsis(command), command.summary]),
      ['COMMAND --help', "Print a command's flags"],
      ['--version', 'Print the version'],
    ]),
    '',
    `${ABOUT_STORE} ${NEVER_MADE}`,
    `Only these commands change it: ${writers.join(', ')}.`,
    '',
    'Exit codes:',
    ...columns([
      [`${EXIT.ok}`, 'Success'],
      [`${EXIT.unexpected}`, 'An unexpected error'],
      [`${EXIT.usage}`, 'A wrong command line'],
      [`${EXIT.notFound}`, 'No such application or graph'],
      [`${EXIT.store}`, 'The store cannot be opened, read or written'],
      [`${EXIT.port}`, 'The port cannot be used'],
      [`${EXIT.unconfirmed}`, 'Nothing was changed, because it needs --yes'],
      [`${EXIT.unhandled}`, 'At least one application could not be handled'],
    ]),
  ];
}

/** What `stategate COMMAND --help` prints. */
export function commandHelp(command: Command): string[] {
  const flags = Object.entries(flagsOf(command));
  return [
    `Usage: stategate ${synopsis(command)} [flags]`,
    `${command.summary}.`,
    '',
    ...columns(flags.map(([name, { value = '', help }]) => [`--${name} ${value}`, help])),
    '',
    ...(command.remarks ? [...command.remarks, ''] : []),
    `${ABOUT_STORE} ${command.writes === true ? NEVER_MADE : ONLY_READ}`,
  ];
}

function synopsis(command: Command): string {
  return [command.name, ...operandsOf(command)].join(' ');
}

function columns(rows: string[][]): string[] {
  return new Table().format(rows).map((line) => `  ${line}`);
}
