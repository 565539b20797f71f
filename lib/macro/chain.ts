import type { AnyAction, CommandOf } from '../action/action-types';
import { type Command, toCommand } from '../action/command';
import { UsageError } from '../errors';
import type { AnyState } from '../state/state-types';
import { loadMacro, type MacroJson, saveMacro } from './macro-format';
import { compress } from './merge';

/**
 * A list of commands: a macro. `timeline.applyChain` applies it as one step. In a `Chain<S>` each `command()` must fit
 * the state `S`, and so must the timeline.
 *
 * @example
 * ```ts
 * new Chain([command(Add, 5), command(Subtract, 4), command(Add, 3)]).compress().commands; // [command(Add, 4)]
 * ```
 */
export class Chain<S = AnyState> {
  readonly commands: readonly Command[];

  /** For the compiler only. As a method, it lets a chain without a state type stand for one with any. */
  '~state'?(state: S): void;

  constructor(commands: Iterable<CommandOf<unknown, AnyAction, S>> = []) {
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
  compress(): Chain<S> {
    return new Chain<S>(compress(this.commands));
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
