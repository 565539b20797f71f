import { parseArgs } from 'node:util';
import type { Arguments, Command, Flag } from './command';
import { Failure } from './failure';
import { quote } from './text';

/** The flags of a command, with those that every command takes. */
export function flagsOf(command: Command): Readonly<Record<string, Flag>> {
  return {
    ...command.flags,
    schema: { value: 'NAME', help: 'the PostgreSQL schema (default: stategate)' },
    help: { help: 'print this text' },
  };
}

/** Reads what follows the command's name. The operands are not checked if it asks for help. */
export function parseArguments(command: Command, args: readonly string[]): Arguments & { address: string } {
  const flags = flagsOf(command);
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { value }]) => [
      name,
      { type: value === undefined ? 'boolean' : 'string', ...(name === 'help' && { short: 'h' }) } as const,
    ]),
  );
  // Not strict, since Node's own messages do not name the command, and span lines.
  const { tokens, positionals } = parseArgs({ args: [...args], options, strict: false, tokens: true });
  const values: Record<string, string> = {};
  const lists: Record<string, string[]> = {};
  const switches = new Set<string>();
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, value, inlineValue } = token;
    if (!Object.hasOwn(flags, name)) throw new Failure('usage', `${command.name} has no flag ${rawName}.`);
    if (flags[name]?.value === undefined) {
      if (value !== undefined) throw new Failure('usage', `${rawName} takes no value.`);
      switches.add(name);
    } else {
      if (value === undefined || (!inlineValue && value.startsWith('--')))
        throw new Failure('usage', `${rawName} needs a value.`);
      if (name in values) throw new Failure('usage', `${rawName} may be given only once.`);
      if (flags[name].repeats === true) (lists[name] ??= []).push(value);
      else values[name] = value;
    }
  }
  if (!switches.has('help')) requireOperands(command, positionals.length);
  const [address = '', ...subjects] = positionals;
  return { address, subject: subjects[0] ?? '', subjects, values, lists, switches };
}

/** The operands of a command, as the help calls them. */
export function operandsOf({ subject, takesMany }: Command): string[] {
  return subject === undefined ? ['STORE'] : ['STORE', takesMany === true ? `[${subject}...]` : subject];
}

/** Reads the value of a flag as a whole number within bounds. */
export function wholeNumber(flag: string, text: string, least: number, most = Infinity): number {
  const number = /^\d+$/.test(text) ? Number(text) : NaN;
  if (number >= least && number <= most) return number;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new Failure('usage', `--${flag} must be a whole number ${range}, not ${quote(text)}.`);
}

function requireOperands(command: Command, given: number): void {
  const operands = command.takesMany === true ? ['STORE'] : operandsOf(command);
  if (given < operands.length)
    throw new Failure('usage', `${command.name} needs ${operands.slice(given).join(' and ')}.`);
  if (given > operands.length && command.takesMany !== true)
    throw new Failure(
      'usage',
      `${command.name} takes only ${operands.join(' and ')}, but got ${given} operands.`,
    );
}
