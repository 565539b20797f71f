import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ok, type Outcome, reject } from 'stategate';

/** What `--help` prints. */
export const USAGE = `Usage: npm start -- [FILE.csv] [--db FILE] [--json]
Replays a log of traffic fines, or a small example if there is no FILE.csv.
  --db FILE  keep the fines in this SQLite file, not in a temporary one; events that it
             has already seen get their first verdict again, and change nothing
  --json     print only the rejections, then the totals as one line of JSON
  --help     print this text`;

/** What the command line asks for. */
export interface Options {
  /** An absolute path. */
  readonly file: string;
  /** An absolute path, or undefined for a temporary file. */
  readonly db: string | undefined;
  readonly json: boolean;
  readonly help: boolean;
}

/** Reads the command line. Relative paths start from `folder`. */
export function parseOptions(args: string[], folder: string): Outcome<Options, 'usage'> {
  try {
    const { values, positionals } = parseArgs({
      args,
      allowPositionals: true,
      options: {
        db: { type: 'string' },
        json: { type: 'boolean', default: false },
        help: { type: 'boolean', short: 'h', default: false },
      },
    });
    const [file = join(__dirname, 'example-log.csv'), ...others] = positionals;
    if (others.length > 0) return reject('usage', `Give one FILE, not ${positionals.length}.`);
    if (values.db === '') return reject('usage', 'Give --db the path of a file.');
    return ok({ ...values, file: resolve(folder, file), db: values.db && resolve(folder, values.db) });
  } catch (error) {
    return reject('usage', error instanceof Error ? error.message : String(error));
  }
}
