import { join } from 'node:path';

/**
 * `describe` for a suite that needs what an environment variable points to. Without the variable the
 * suite is skipped, and says so; under `.ci/run`, which sets STATEGATE_NO_SKIP, it fails instead.
 */
export function describeWith(variable: string, title: string, body: () => void): void {
  if (process.env[variable]) return describe(title, body);
  if (process.env.STATEGATE_NO_SKIP) throw new Error(`"${title}" needs ${variable}, and may not skip here.`);
  process.stderr.write(`SKIP ${title}: set ${variable} to run it\n`);
  describe(title, () => it.skip(`needs ${variable}`, () => undefined));
}

/** A file of the outside data. Use it inside `describeWith('STATEGATE_DATA', …)`. */
export function dataFile(name: string): string {
  return join(process.env.STATEGATE_DATA!, name);
}
