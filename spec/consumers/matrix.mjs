// Installs Stategate outside the checkout, as its users do, and runs programs against it.
//
//   npm run test:consumers                   all of plan.mjs
//   npm run test:consumers -- --quick        the part that CI runs
//   npm run test:consumers -- vitest attw    only the checks named
//   npm run test:consumers -- --keep         leaves the temporary folder, to look into a failure
import assert from 'node:assert/strict';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { FULL, QUICK } from './plan.mjs';
import { NEST_PROGRAM, PROGRAMS } from './programs.mjs';
import { MANIFEST, run } from './shell.mjs';
import { TARBALL_CHECKS } from './tarball.mjs';
import { checkToolchain, TOOLCHAINS } from './toolchains.mjs';
import {
  environmentOf,
  install,
  installTools,
  makeSources,
  NEST_PEERS,
  nestAt,
  OPTIONAL_PEERS,
  peersAt,
} from './workspace.mjs';

const { values: flags, positionals: asked } = parseArgs({
  options: { quick: { type: 'boolean' }, keep: { type: 'boolean' } },
  allowPositionals: true,
});
const plan = flags.quick ? QUICK : FULL;
const planned = plan.flatMap(({ checks }) => Object.values(checks).flat());
const names = new Set([...Object.keys(TARBALL_CHECKS), ...planned]);
for (const name of asked)
  assert(names.has(name), `No check is called ${name}. Choose from: ${[...names].join(', ')}.`);
const isAsked = (name) => asked.length === 0 || asked.includes(name);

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

function runScript(name, directory, env, args = []) {
  copyFileSync(join(import.meta.dirname, 'scripts', `${name}.mjs`), join(directory, `${name}.mjs`));
  run(['node', `${name}.mjs`, ...args], directory, env);
}

function checkInstallation({ source, inversify, peers, libsql, nest, checks }, sources, top) {
  if (!Object.values(checks).flat().some(isAsked)) return;
  console.log(`\n${source}, inversify ${inversify}, ${peers} peers${nest ? `, Nest ${nest}` : ''}`);
  const directory = join(top, `${source}-${inversify}-${peers}`);
  const required = Object.keys(MANIFEST.peerDependencies).filter((name) => !OPTIONAL_PEERS.includes(name));
  const optional = OPTIONAL_PEERS.filter(
    (name) => !NEST_PEERS.includes(name) && (libsql || name !== 'libsql'),
  );
  const programs = nest ? [...PROGRAMS, NEST_PROGRAM] : PROGRAMS;
  const nodes = [];

  const installed = report('install', () => {
    install(directory, [sources[source], `inversify@${inversify}`, ...peersAt(peers, required)]);
    for (const version of Object.keys(checks))
      nodes.push({ ...environmentOf(top, directory, version), names: checks[version].filter(isAsked) });
  });
  if (!installed) return;
  for (const { env, actual } of nodes)
    report(`Node ${actual}  no optional peers`, () =>
      runScript('no-optional-peers', directory, env, OPTIONAL_PEERS),
    );

  const packages = [...peersAt(peers, optional), ...(nest ? nestAt(nest) : [])];
  if (!report('install optional peers', () => install(directory, packages))) return;
  for (const { env, actual, names } of nodes)
    for (const name of names)
      report(`Node ${actual}  ${name}`, () =>
        name in TOOLCHAINS ? checkToolchain(name, programs, directory, env) : runScript(name, directory, env),
      );
}

const top = mkdtempSync(join(tmpdir(), 'stategate-consumer-'));
try {
  let sources;
  if (
    report('install tools', () => installTools(top)) &&
    report('pack', () => (sources = makeSources(top)))
  ) {
    const { env } = environmentOf(top, top, 'current');
    for (const [name, check] of Object.entries(TARBALL_CHECKS))
      if (isAsked(name)) report(name, () => check(sources.tarball, env));
    for (const installation of plan) checkInstallation(installation, sources, top);
  }
} finally {
  if (flags.keep) console.log(`\nKept ${top}`);
  else rmSync(top, { recursive: true, force: true });
}
