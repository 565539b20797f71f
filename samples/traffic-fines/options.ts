import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ok, type Outcome, reject } from 'stategate';

/** What `--help` prints. */
export const USAGE = `Usage: npm start -- [FILE.csv] [--json]
Replays a log of traffic fines, or a small example if there is no FILE.
  --json  print only the rejections, then the totals as one line of JSON
  --help  print this text`;

/** What the command line asks for. */
export interface Options {
  /** An absolute path. */
  readonly file: string;
  readonly json: boolean;
  readonly help: boolean;
}

/** Reads the command line. A relative FILE is looked for in `folder`. */
export function parseOptions(args: string[], folder: string): Outcome<Options, 'usage'> {
  try {
    const { values, positionals } = parseArgs({
      args,
      allowPositionals: true,
      options: {
        json: { type: 'boolean', default: false },
        help: { type: 'boolean', short: 'h', default: false },
      },
    });
    const [file = join(__dirname, 'example-log.csv'), ...others] = positionals;
    if (others.length > 0) return reject('usage', `Give one FILE, not ${positionals.length}.`);
    return ok({ ...values, file: resolve(folder, file) });
  } catch (error) {
    return reject('usage', error instanceof Error ? error.message : String(error));
  }
}
