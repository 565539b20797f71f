// Builds and runs the programs under each toolchain, in a project of its own.
import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { README_OPTIONS } from './programs.mjs';
import { run } from './shell.mjs';
import { NEST_PLATFORMS, OPTIONAL_PEERS } from './workspace.mjs';

function tsc(type, compilerOptions) {
  return {
    type,
    compilerOptions: { module: 'node20', outDir: 'out', types: ['node'], ...compilerOptions },
    prepare: ({ exec }) => exec(['tsc']),
    output: ({ exec }, name) => exec(['node', `out/${name}.js`]),
  };
}

function tsx(type) {
  // The `tsx` command compiles an ES module anew for `require`, which would give Stategate a second Nest 12.
  const runner = (name) => (name === 'nest' && type === 'module' ? ['node', '--import', 'tsx/esm'] : ['tsx']);
  return { type, output: ({ exec }, name) => exec([...runner(name), `${name}.ts`]) };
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
    prepare({ exec, write, programs }) {
      for (const program of programs) write(`${program.name}.test.ts`, testOf(program, header, load));
      commands.forEach((command) => exec(command));
    },
    output: ({ read }, name) => read(`${name}.txt`),
  };
}

/** Bundles inline Stategate and its dependencies, and leave these to Node. */
const EXTERNAL = [...OPTIONAL_PEERS, ...NEST_PLATFORMS];

const BUNDLE = ['esbuild', '--bundle', '--platform=node', ...EXTERNAL.map((peer) => `--external:${peer}`)];

const minified = {
  type: 'commonjs',
  prepare({ exec, programs }) {
    exec([...BUNDLE, '--minify', '--outdir=minified', ...programs.map(({ name }) => `${name}.ts`)]);
    // Minifying renames classes, so nothing stored may depend on their names.
    exec([...BUNDLE, '--outdir=plain', 'stored.ts']);
    exec(['node', 'plain/stored.js'], { ONLY: 'store' });
  },
  output: ({ exec }, name) => exec(['node', `minified/${name}.js`], { ONLY: 'resume' }),
};

/** esbuild leaves the `require` calls of CommonJS code in an ES module, which has no such function. */
const BANNER = "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";

const esbuildEsm = {
  type: 'module',
  prepare: ({ exec, programs }) =>
    exec([
      ...BUNDLE,
      '--format=esm',
      `--banner:js=${BANNER}`,
      '--outdir=out',
      ...programs.map(({ name }) => `${name}.ts`),
    ]),
  output: ({ exec }, name) => exec(['node', `out/${name}.js`]),
};

function vite(type, format) {
  return {
    type,
    prepare({ exec, write, programs }) {
      const input = programs.map(({ name }) => `${name}.ts`);
      const config = {
        // Vite would take class-transformer's ES build, whose registry is not the one that Stategate reads.
        ssr: { noExternal: true, external: [...EXTERNAL, 'class-transformer'] },
        build: { ssr: true, outDir: 'out', rollupOptions: { input, output: { format } } },
      };
      write('vite.config.mjs', `export default ${JSON.stringify(config)};`);
      exec(['vite', 'build']);
    },
    output: ({ exec }, name) => exec(['node', `out/${name}.js`]),
  };
}

export const TOOLCHAINS = {
  'tsc-commonjs': tsc('commonjs', { emitDecoratorMetadata: true }),
  'tsc-esm': tsc('module', { verbatimModuleSyntax: true }),
  'tsx-commonjs': tsx('commonjs'),
  'tsx-esm': tsx('module'),
  'esbuild-minified': minified,
  'esbuild-esm': esbuildEsm,
  'vite-commonjs': vite('commonjs', 'cjs'),
  'vite-esm': vite('module', 'es'),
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

export function checkToolchain(name, programs, installation, env) {
  const { type, compilerOptions, prepare, output } = TOOLCHAINS[name];
  const folder = mkdtempSync(join(installation, `${name}-`));
  const project = {
    programs,
    exec: (command, variables) => run(command, folder, { ...env, ...variables }),
    read: (file) => readFileSync(join(folder, file), 'utf8'),
    write: (file, text) => writeFileSync(join(folder, file), text),
  };
  project.write('package.json', JSON.stringify({ private: true, type }));
  project.write(
    'tsconfig.json',
    JSON.stringify({ compilerOptions: { ...README_OPTIONS, ...compilerOptions } }),
  );
  for (const { name, source } of programs) project.write(`${name}.ts`, source);

  prepare?.(project);
  for (const { name, expected } of programs)
    assert.deepEqual({ [name]: output(project, name).trim().split(/\r?\n/) }, { [name]: expected });
}
