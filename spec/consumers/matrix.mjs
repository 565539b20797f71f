// Packs Stategate, installs the tarball outside the checkout, and runs the README's first example under
// each toolchain. What the example prints must be what its `// =>` comments say. Then it tries the
// `stategate` command and the page that it serves.
//
//   npm run test:consumers              every toolchain, and `command`
//   npm run test:consumers -- tsc-esm   only those named
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';

const ROOT = resolve(import.meta.dirname, '../..');
const readme = readFileSync(join(ROOT, 'README.md'), 'utf8');
const example = firstBlock('ts');
const readmeOptions = JSON.parse(firstBlock('json')).compilerOptions;
const expected = [...example.matchAll(/console\.log\(.*\/\/ => '?(.*?)'?$/gm)].map((match) => match[1]);
assert(expected.length > 0, "The README's example must log something, and say what in a `// =>` comment.");

// The example does not export its promise, so the test waits for its output.
const JEST_TEST = `
import { writeFileSync } from 'node:fs';

test('the example prints', async () => {
  const lines: string[] = [];
  await new Promise<void>((done) => {
    jest.spyOn(console, 'log').mockImplementation((value) => {
      if (lines.push(String(value)) === ${expected.length}) done();
    });
    require('./example');
  });
  writeFileSync('printed.txt', lines.join('\\n'));
});
`;

/**
 * Each toolchain gets a project of its own, with example.ts, the README's compiler options and:
 * - `type`, for its package.json;
 * - `compilerOptions` and `files` to add;
 * - `commands`, run in order. The last prints the example's output, or writes it to the file `output`.
 */
const TOOLCHAINS = [
  {
    name: 'tsc-commonjs',
    type: 'commonjs',
    compilerOptions: { module: 'node20', outDir: 'out', skipLibCheck: false },
    commands: [['tsc'], ['node', 'out/example.js']],
  },
  {
    name: 'tsc-esm',
    type: 'module',
    compilerOptions: { module: 'node20', outDir: 'out', skipLibCheck: false, verbatimModuleSyntax: true },
    commands: [['tsc'], ['node', 'out/example.js']],
  },
  { name: 'tsx-commonjs', type: 'commonjs', commands: [['tsx', 'example.ts']] },
  { name: 'tsx-esm', type: 'module', commands: [['tsx', 'example.ts']] },
  {
    name: 'ts-jest',
    type: 'commonjs',
    compilerOptions: { types: ['jest', 'node'] },
    files: { 'example.test.ts': JEST_TEST },
    commands: [
      ['ts-jest', 'config:init'],
      ['jest', '--cacheDirectory=.cache'],
    ],
    output: 'printed.txt',
  },
];

function firstBlock(language) {
  const block = new RegExp(`^\`\`\`${language}\\r?\\n(.*?)^\`\`\``, 'ms').exec(readme);
  assert(block, `The README has no ${language} block.`);
  return block[1];
}

/** Gives what a command printed, or throws with all of its output. */
function run([command, ...args], cwd, env = process.env) {
  const { status, error, stdout, stderr } = spawnSync(command, args, {
    cwd,
    env,
    encoding: 'utf8',
    timeout: 300_000,
  });
  if (status === 0) return stdout;
  throw new Error(`${[command, ...args].join(' ')} failed.\n${error?.message ?? stdout + stderr}`);
}

function install(directory) {
  run(['npm', 'pack', '--pack-destination', directory], ROOT);
  const tarball = readdirSync(directory).find((name) => name.endsWith('.tgz'));
  for (const name of ['package.json', 'package-lock.json'])
    copyFileSync(join(import.meta.dirname, name), join(directory, name));
  run(['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', `./${tarball}`], directory);
}

/** `npm run` puts the checkout's tools on the path, so the consumer's own must come first. */
function environmentOf(directory) {
  const PATH = join(directory, 'node_modules/.bin') + delimiter + process.env.PATH;
  return { ...process.env, PATH, FORCE_COLOR: '0' };
}

function checkCommand(directory) {
  copyFileSync(join(import.meta.dirname, 'command.mjs'), join(directory, 'command.mjs'));
  run(['node', 'command.mjs'], directory, environmentOf(directory));
}

function check({ name, type, compilerOptions, files, commands, output }, directory) {
  const project = join(directory, name);
  const contents = {
    'package.json': JSON.stringify({ name, private: true, type }),
    'tsconfig.json': JSON.stringify({ compilerOptions: { ...readmeOptions, ...compilerOptions } }),
    'example.ts': example,
    ...files,
  };
  mkdirSync(project);
  for (const [file, text] of Object.entries(contents)) writeFileSync(join(project, file), text);

  const stdout = commands.map((command) => run(command, project, environmentOf(directory))).at(-1);
  const printed = output === undefined ? stdout : readFileSync(join(project, output), 'utf8');
  assert.deepEqual(printed.trim().split(/\r?\n/), expected);
}

/** Does a piece of work, says how it went, and gives whether it succeeded. */
function report(title, work) {
  const started = Date.now();
  try {
    work();
    console.log(`ok    ${title} (${((Date.now() - started) / 1000).toFixed(1)} s)`);
    return true;
  } catch (error) {
    console.error(`FAIL  ${title}\n${error.message}`);
    process.exitCode = 1;
    return false;
  }
}

const asked = process.argv.slice(2);
const names = [...TOOLCHAINS.map(({ name }) => name), 'command'];
for (const name of asked)
  assert(names.includes(name), `No check is called ${name}. Choose from: ${names.join(', ')}.`);

const directory = mkdtempSync(join(tmpdir(), 'stategate-consumer-'));
try {
  if (report('pack and install', () => install(directory))) {
    for (const toolchain of TOOLCHAINS)
      if (asked.length === 0 || asked.includes(toolchain.name))
        report(toolchain.name, () => check(toolchain, directory));
    if (asked.length === 0 || asked.includes('command')) report('command', () => checkCommand(directory));
  }
} finally {
  rmSync(directory, { recursive: true, force: true });
}
