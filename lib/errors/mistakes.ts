import { StategateError } from './stategate-error';

/** Something was declared or wired wrongly. Lists every mistake that was found. */
export class DefinitionError extends StategateError {
  override readonly name = 'DefinitionError';
  readonly code = 'invalid_definition';
  /** One sentence for each mistake. */
  readonly problems: readonly string[];

  constructor(problems: string | readonly string[], options?: { cause?: unknown }) {
    const list = typeof problems === 'string' ? [problems] : [...new Set(problems)];
    super(list.length === 1 ? list.join('') : `${list.length} mistakes:\n- ${list.join('\n- ')}`, options);
    this.problems = list;
  }
}

/** The API was called in a way that cannot work. */
export class UsageError extends StategateError {
  override readonly name = 'UsageError';

  constructor(
    readonly code: 'invalid_argument' | 'invalid_return' | 'async_in_sync_call' | 'reentrant_call',
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

/** A write was refused: the value is not data, or the key holds the wrong type. */
export class StateError extends StategateError {
  override readonly name = 'StateError';
  readonly code = 'invalid_state';
}

/** An action read a key outside its `reads`, or changed one outside its `writes`. */
export class AccessError extends StategateError {
  override readonly name = 'AccessError';

  constructor(
    readonly code: 'undeclared_read' | 'undeclared_write',
    readonly action: string,
    readonly key: string,
  ) {
    const [verb, list] = code === 'undeclared_read' ? ['read', 'reads'] : ['changed', 'writes'];
    super(`Action ${JSON.stringify(action)} ${verb} the key ${JSON.stringify(key)}. Add it to \`${list}\`.`);
  }
}

/** A size limit was passed. The message names the option that raises it. */
export class LimitError extends StategateError {
  override readonly name = 'LimitError';
  readonly code = 'limit_exceeded';
  /** For a message or a cancel: the key of `limits` that it is past. Only a full inbox is worth another try. */
  declare readonly limit?: 'pendingMessages' | 'recordBytes';
}

/** A macro cannot be saved or loaded. The message names the place. */
export class MacroError extends StategateError {
  override readonly name = 'MacroError';
  readonly code = 'invalid_macro';
}
