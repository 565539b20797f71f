import type { AnyAction } from '../action/action-types';
import { type Command, toCommand } from '../action/command';
import { UsageError } from '../errors';
import { loadMacro, type MacroJson, saveMacro } from './macro-format';
import { compress } from './merge';

/**
 * A list of commands: a macro. `timeline.applyChain` applies it as one step.
 *
 * @example
 * ```ts
 * new Chain([command(Add, 5), command(Subtract, 4), command(Add, 3)]).compress().commands; // [command(Add, 4)]
 * ```
 */
export class Chain {
  readonly commands: readonly Command[];

  constructor(commands: Iterable<Command> = []) {
    this.commands = Object.freeze(
      listOf(commands, 'new Chain() takes a list of commands.').map((given, index) =>
        toCommand(given, `Item ${index + 1} of the chain`),
      ),
    );
  }

  /** Loads a macro from JSON text, a file's bytes or parsed JSON, and checks it against `actions`. Throws `MacroError`. */
  static fromJSON(source: unknown, actions: Iterable<AnyAction>): Chain {
    return new Chain(
      loadMacro(source, listOf(actions, 'Chain.fromJSON() takes the list of known actions second.')),
    );
  }

  /** A chain with neighbours merged as their actions say. It skips the states in between, and their checks. */
  compress(): Chain {
    return new Chain(compress(this.commands));
  }

  /** The form that `JSON.stringify` writes. Every action needs a `name`. */
  toJSON(): MacroJson {
    return saveMacro(this.commands);
  }
}

function listOf<T>(items: Iterable<T>, otherwise: string): T[] {
  if (typeof items?.[Symbol.iterator] !== 'function') throw new UsageError('invalid_argument', otherwise);
  return [...items];
}
