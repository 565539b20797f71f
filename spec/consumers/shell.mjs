import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const ROOT = resolve(import.meta.dirname, '../..');
export const MANIFEST = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** Gives what a command printed, or throws with all of its output. */
export function run([command, ...args], cwd, env = process.env) {
  const options = { cwd, env, encoding: 'utf8', timeout: 600_000 };
  const { status, error, stdout, stderr } = spawnSync(command, args, options);
  if (status === 0) return stdout;
  throw new Error(`${[command, ...args].join(' ')} failed.\n${error?.message ?? stdout + stderr}`);
}

export function npm(args, cwd) {
  return run(['npm', ...args, '--prefer-offline', '--no-audit', '--no-fund'], cwd);
}
