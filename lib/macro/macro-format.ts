// Macros as JSON. docs/undo.md defines the format.
import { types } from 'node:util';
import { planOf } from '../action/action-plan';
import type { AnyAction } from '../action/action-types';
import { Command } from '../action/command';
import { MacroError, messageOf } from '../errors';
import { decodeValue, encodeValue } from '../state/codec';
import { expose } from '../state/expose';
import { seal, sealForAudit } from '../state/seal';
import { decodeText, describeJsonFault } from '../support/json-text';
import { type Fields, isRecord } from '../support/objects';
import { describeType, quote, suggest } from '../support/text';
import { ActionRegistry } from './action-registry';

const FORMAT = 'stategate-macro';
const VERSION = 1;

/** A macro in the form that `JSON.stringify` writes. */
export interface MacroJson {
  readonly format: 'stategate-macro';
  readonly version: number;
  readonly commands: readonly {
    readonly action: string;
    readonly bound?: unknown;
    readonly input?: unknown;
  }[];
}

/** Refuses what could not be loaded again. */
export function saveMacro(commands: readonly Command[]): MacroJson {
  new ActionRegistry(new Set(commands.map(({ action }) => action)));
  const saved = commands.map(({ action, input }, index) =>
    atCommand('saved', index, () => {
      const plan = planOf(action);
      // A checked input is rebuilt from plain data. An unchecked one would come back without its class.
      const encode = (value: unknown, field: string): unknown =>
        encodeValue(plan.input?.kind === 'unchecked' ? seal(value, field) : sealForAudit(value));
      const fields: Fields = { action: plan.label };
      if (plan.bound !== undefined) fields.bound = encode(plan.bound, 'bound');
      if (input !== undefined) fields.input = encode(input, 'input');
      return fields as MacroJson['commands'][number];
    }),
  );
  return { format: FORMAT, version: VERSION, commands: saved };
}

/** Reads a macro from JSON text, a file's bytes, or parsed JSON. */
export function loadMacro(source: unknown, actions: Iterable<unknown>): Command[] {
  const registry = new ActionRegistry(actions);
  const macro = parse(source);
  if (!isRecord(macro) || macro.format !== FORMAT)
    throw new MacroError(`This is not a macro: it lacks "format": "${FORMAT}".`);
  if (macro.version !== VERSION) {
    const isNewer = typeof macro.version === 'number' && macro.version > VERSION;
    throw new MacroError(
      isNewer
        ? 'The macro\'s "version" is newer than this Stategate can read. Upgrade Stategate.'
        : `The macro's "version" must be ${VERSION}.`,
    );
  }
  if (!Array.isArray(macro.commands)) throw new MacroError('The macro\'s "commands" must be an array.');
  return macro.commands.map((saved, index) => atCommand('loaded', index, () => loadCommand(saved, registry)));
}

function loadCommand(saved: unknown, registry: ActionRegistry): Command {
  if (!isRecord(saved)) throw new Error(`it is ${describeType(saved)}, not an object.`);
  const fields = ['action', 'bound', 'input'];
  const unknown = Object.keys(saved).find((field) => !fields.includes(field));
  if (unknown !== undefined)
    throw new Error(`it has an unknown field ${quote(unknown)}.${suggest(unknown, fields)}`);
  if (typeof saved.action !== 'string') throw new Error('its "action" must be a name.');
  const bound = decodeValue(saved.bound, 'bound');
  if (bound !== undefined && !isRecord(bound)) throw new Error('its "bound" must be an object.');
  const action = registry.find(saved.action, bound);
  if (action === undefined) throw new Error(registry.whyNot(saved.action));
  const plan = planOf(action);
  const input = expose(decodeValue(saved.input, 'input'));
  // A schema may have a default.
  const isRequired = plan.needsInput && plan.input?.kind !== 'schema';
  if (input === undefined ? isRequired : plan.input === undefined || plan.isFixed) {
    throw new Error(
      `the action ${quote(saved.action)} ${input === undefined ? 'needs an "input"' : 'takes no "input"'}.`,
    );
  }
  return new Command(action as AnyAction, input);
}

function parse(source: unknown): unknown {
  if (typeof source !== 'string' && !types.isUint8Array(source)) return source;
  let text: string;
  try {
    text = typeof source === 'string' ? source.replace(/^\uFEFF/, '') : decodeText(source);
  } catch (cause) {
    throw new MacroError('The macro is not text in UTF-8 or UTF-16. Save it as UTF-8.', { cause });
  }
  try {
    return JSON.parse(text);
  } catch (cause) {
    const hint = text.includes('\0')
      ? ' It looks like UTF-16: pass the bytes of the file, or save it as UTF-8.'
      : '';
    throw new MacroError(`The macro ${describeJsonFault(text)}.${hint}`, { cause });
  }
}

function atCommand<T>(verb: string, index: number, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw new MacroError(
      `Command ${index + 1} of the macro (commands[${index}]) cannot be ${verb}: ${messageOf(cause)}`,
      { cause },
    );
  }
}
