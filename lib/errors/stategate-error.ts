/** The base of every error that Stategate throws. Branch on `code`: it is stable, messages are not. */
export abstract class StategateError extends Error {
  /** Identifies the kind of failure. */
  abstract readonly code: string;
  /** The place of the command that failed, from 0, if it was part of a chain. */
  declare readonly commandIndex?: number;

  /** Accepts `cause` without needing the ES2022 typings in the user's project. */
  constructor(message: string, options?: { cause?: unknown }) {
    super(message, options);
  }

  /** @internal Notes which command of a chain failed. */
  inCommand(index: number): this {
    this.message = `Command ${index + 1} of the chain: ${this.message}`;
    return Object.assign(this, { commandIndex: index });
  }
}

/** The message of anything that was thrown, for use inside another message. */
export function messageOf(thrown: unknown): string {
  try {
    const message = (thrown as { message?: unknown } | null | undefined)?.message;
    return typeof message === 'string' && message !== '' ? message : String(thrown);
  } catch {
    return 'a value that cannot be printed';
  }
}
