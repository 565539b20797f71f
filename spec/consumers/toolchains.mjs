// Builds and runs the programs under each toolchain, in a project of its own.
import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROGRAMS, README_OPTIONS } from './programs.mjs';
import { run } from './shell.mjs';
import { OPTIONAL_PEERS } from './workspace.mjs';

function tsc(type, compilerOptions) {
  return {
    type,
    compilerOptions: { module: 'node20', outDir: 'out', types: ['node'], ...compilerOptions },
    prepare: ({ exec }) => exec(['tsc']),
    output: ({ exec }, name) => exec(['node', `out/${name}.js`]),
  };
}

function tsx(type) {
  return { type, output: ({ exec }, name) => exec(['tsx', `${name}.ts`]) };
}

/** A program does not export its promise, so its test waits for its output. */
function testOf({ name, expected }, header, load) {
  return `${header}
import { writeFileSync } from 'node:fs';

test('${name} prints', async () => {
  const lines: string[] = [];
  const printed = new Promise<void>((done) => {
    console.log = (value) => void (lines.push(String(value)) === ${expected.length} && done());
  });
  ${load}('./${name}');
  await printed;
  writeFileSync('${name}.txt', lines.join('\\n'));
}, 60_000);
`;
}

function testRunner({ type, compilerOptions, header = '', load, commands }) {
  return {
    type,
    compilerOptions,
    prepare({ exec, write }) {
      for (const program of PROGRAMS) write(`${program.name}.test.ts`, testOf(program, header, load));
      commands.forEach((command) => exec(command));
    },
    output: ({ read }, name) => read(`${name}.txt`),
  };
}

const BUNDLE = [
  'esbuild',
  '--bundle',
  '--platform=node',
  ...OPTIONAL_PEERS.map((peer) => `--external:${peer}`),
];

const minified = {
  type: 'commonjs',
  prepare({ exec }) {
    exec([...BUNDLE, '--minify', '--outdir=minified', ...PROGRAMS.map(({ name }) => `${name}.ts`)]);
    // Minifying renames classes, so nothing stored may depend on their names.
    exec([...BUNDLE, '--outdir=plain', 'stored.ts']);
    exec(['node', 'plain/stored.js'], { ONLY: 'store' });
  },
  output: ({ exec }, name) => exec(['node', `minified/${name}.js`], { ONLY: 'resume' }),
};

export const TOOLCHAINS = {
  'tsc-commonjs': tsc('commonjs', { emitDecoratorMetadata: true }),
  'tsc-esm': tsc('module', { verbatimModuleSyntax: true }),
  'tsx-commonjs': tsx('commonjs'),
  'tsx-esm': tsx('module'),
  'esbuild-minified': minified,
  vitest: testRunner({
    type: 'module',
    header: "import { test } from 'vitest';",
    load: 'await import',
    commands: [['vitest', 'run']],
  }),
  'ts-jest': testRunner({
    type: 'commonjs',
    compilerOptions: { types: ['jest', 'node'] },
    load: 'require',
    commands: [
      ['ts-jest', 'config:init'],
      ['jest', '--runInBand', '--cacheDirectory=.cache'],
    ],
  }),
};

export function checkToolchain(name, installation, env) {
  const { type, compilerOptions, prepare, output } = TOOLCHAINS[name];
  const folder = mkdtempSync(join(installation, `${name}-`));
  const project = {
    exec: (command, variables) => run(command, folder, { ...env, ...variables }),
    read: (file) => readFileSync(join(folder, file), 'utf8'),
    write: (file, text) => writeFileSync(join(folder, file), text),
  };
  project.write('package.json', JSON.stringify({ private: true, type }));
  project.write(
    'tsconfig.json',
    JSON.stringify({ compilerOptions: { ...README_OPTIONS, ...compilerOptions } }),
  );
  for (const { name, source } of PROGRAMS) project.write(`${name}.ts`, source);

  prepare?.(project);
  for (const { name, expected } of PROGRAMS)
    assert.deepEqual({ [name]: output(project, name).trim().split(/\r?\n/) }, { [name]: expected });
}
