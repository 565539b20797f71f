// Compares the public API with the committed reports, so that no change to it goes unnoticed.
//
//   npm run api:check     fails on a difference, and shows it
//   npm run api:update    rewrites the reports
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { compileDeclarations, ROOT } from './declarations.mjs';
import { describeEntries } from './surface.mjs';

const { update } = parseArgs({ options: { update: { type: 'boolean' } } }).values;
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const entries = new Map(
  Object.entries(manifest.exports)
    .filter(([, { types }]) => types !== undefined)
    .map(([path, { types }]) => [manifest.name + path.slice(1), join(ROOT, types)]),
);
const reports = describeEntries(compileDeclarations([...entries.values()]), entries);

const committed = join(import.meta.dirname, 'reports');
const current = mkdtempSync(join(tmpdir(), 'stategate-api-'));
try {
  for (const [specifier, text] of reports)
    writeFileSync(join(current, `${specifier.replace('/', '-')}.txt`), text);
  if (update) {
    rmSync(committed, { recursive: true, force: true });
    cpSync(current, committed, { recursive: true });
  } else {
    const diff = [
      '--no-pager',
      'diff',
      '--no-index',
      '--exit-code',
      '--ignore-cr-at-eol',
      committed,
      current,
    ];
    if (spawnSync('git', diff, { stdio: 'inherit' }).status !== 0) {
      console.error('The public API differs from its report. If that is meant, run: npm run api:update');
      process.exitCode = 1;
    }
  }
} finally {
  rmSync(current, { recursive: true, force: true });
}
