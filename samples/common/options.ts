import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ok, type Outcome, reject } from 'stategate';

/** What the command line of a replay asks for. */
export interface Options {
  /** An absolute path. */
  readonly file: string;
  /** An absolute path, or undefined for a temporary file. */
  readonly db: string | undefined;
  /** The seed, for a command that can shuffle. */
  readonly shuffle: string | undefined;
  readonly json: boolean;
  readonly help: boolean;
}

/** How the samples' command lines differ. */
export interface Syntax {
  /** The log to replay if none is given. */
  readonly exampleFile: string;
  readonly canShuffle?: boolean;
}

/** Reads the command line. Relative paths start from `folder`. */
export function parseOptions(args: string[], folder: string, syntax: Syntax): Outcome<Options, 'usage'> {
  try {
    const { values, positionals } = parseArgs({
      args,
      allowPositionals: true,
      options: {
        db: { type: 'string' },
        json: { type: 'boolean', default: false },
        help: { type: 'boolean', short: 'h', default: false },
        ...(syntax.canShuffle && { shuffle: { type: 'string' } }),
      },
    });
    const [file = syntax.exampleFile, ...others] = positionals;
    if (others.length > 0) return reject('usage', `Give one FILE, not ${positionals.length}.`);
    if (values.db === '') return reject('usage', 'Give --db the path of a file.');
    const shuffle = values.shuffle as string | undefined;
    // Or `--shuffle FILE.csv` would replay the example.
    if (shuffle !== undefined && !/^-?\d+$/.test(shuffle))
      return reject('usage', `Give --shuffle a whole number, not "${shuffle}".`);
    return ok({
      ...values,
      shuffle,
      file: resolve(folder, file),
      db: values.db && resolve(folder, values.db),
    });
  } catch (error) {
    return reject('usage', error instanceof Error ? error.message : String(error));
  }
}
