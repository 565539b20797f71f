import type { OpenStore } from './open-store';

/** The process around a command. */
export interface Terminal {
  /** Writes to standard output. It resolves once the text is taken, so a slow reader slows the command. */
  print(text: string): Promise<void>;
  /** Writes to standard error. */
  warn(text: string): void;
  /** Resolves when the user asks a server to stop. */
  interrupted(): Promise<void>;
}

/** One flag, as it is parsed and as the help shows it. */
export interface Flag {
  /** What the help calls its value. A flag without one is a switch. */
  readonly value?: string;
  readonly help: string;
  /** Whether it may be given more than once. */
  readonly repeats?: boolean;
}

/** What the command line gave to a command. */
export interface Arguments {
  /** The operand after STORE, or empty if the command has none. */
  readonly subject: string;
  /** All the operands after STORE. */
  readonly subjects: readonly string[];
  /** The flags that have a value. */
  readonly values: Readonly<Record<string, string | undefined>>;
  /** The values of each flag that repeats. */
  readonly lists: Readonly<Record<string, readonly string[] | undefined>>;
  readonly switches: ReadonlySet<string>;
}

/** Where a command writes. Each line is escaped, so none can steer the terminal. */
export interface Output {
  lines(lines: readonly string[]): Promise<void>;
  /** A remark on standard error, out of the way of a pipe. */
  note(line: string): void;
  interrupted(): Promise<void>;
}

/** One subcommand of `stategate`. */
export interface Command {
  readonly name: string;
  /** What the help calls the operand after STORE. */
  readonly subject?: string;
  /** Whether it takes any number of those, or none. */
  readonly takesMany?: boolean;
  /** Whether it may change the store. For any other command, the store is opened read-only. */
  readonly writes?: boolean;
  readonly summary: string;
  /** What the help says below the flags. */
  readonly remarks?: readonly string[];
  readonly flags: Readonly<Record<string, Flag>>;
  /** Checks the arguments before any store is opened, and gives the work to do on it. */
  prepare(args: Arguments): (opened: OpenStore, output: Output) => Promise<void>;
}
