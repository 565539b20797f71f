// The programs that every toolchain runs. What each prints must be what its `// =>` comments say.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MANIFEST, ROOT } from './shell.mjs';

function readmeBlock(language) {
  const readme = readFileSync(join(ROOT, 'README.md'), 'utf8');
  const block = new RegExp(`^\`\`\`${language}\\r?\\n(.*?)^\`\`\``, 'ms').exec(readme);
  assert(block, `The README has no ${language} block.`);
  return block[1];
}

function entriesSource() {
  // Nest's has a program of its own, for the installations that have Nest.
  const entries = Object.keys(MANIFEST.exports).filter(
    (path) => !path.endsWith('.json') && path !== './nest',
  );
  return entries
    .map(
      (path, i) =>
        `import * as entry${i} from 'stategate${path.slice(1)}';\n` +
        `console.log(Object.values(entry${i}).some((value) => typeof value === 'function')); // => true\n`,
    )
    .join('');
}

function program(name, source = readFileSync(join(import.meta.dirname, `programs/${name}.ts`), 'utf8')) {
  const expected = [...source.matchAll(/; \/\/ => '?(.*?)'?$/gm)].map((match) => match[1]);
  assert(expected.length > 0, `The program ${name} must log something, and say what in a \`// =>\` comment.`);
  return { name, source, expected };
}

export const README_OPTIONS = JSON.parse(readmeBlock('json')).compilerOptions;

export const NEST_PROGRAM = program('nest');

export const PROGRAMS = [
  program('readme', readmeBlock('ts')),
  program('entries', entriesSource()),
  program('injection'),
  program('stored'),
];
