// Lays out the temporary folder: the user's tools at its top, and below them Stategate's sources, each
// version of Node, and each installation.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MANIFEST, npm, ROOT, run } from './shell.mjs';

export const OPTIONAL_PEERS = Object.keys(MANIFEST.peerDependenciesMeta);

export const NEST_PEERS = ['@nestjs/common', '@nestjs/core', 'rxjs'];
export const NEST_PLATFORMS = ['@nestjs/platform-express', '@nestjs/platform-fastify'];

/** What to install for a version of Nest. */
export function nestAt(version) {
  const own = [...NEST_PEERS, ...NEST_PLATFORMS].filter((name) => name.startsWith('@nestjs/'));
  return [...own.map((name) => `${name}@${version}`), 'rxjs@7', '@types/express@5'];
}

export function installTools(top) {
  for (const name of ['package.json', 'package-lock.json'])
    cpSync(join(import.meta.dirname, name), join(top, name));
  npm(['ci'], top);
}

/** Commits a copy of the working tree, so both sources hold unsaved work and the checkout's dist is untouched. */
export function makeSources(top) {
  const copy = join(top, 'repository');
  const files = run(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'], ROOT);
  for (const file of files.split('\0'))
    if (file !== '' && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy, file));
  const settings = ['user.name=Consumer', 'user.email=consumer@example.com', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '--no-verify', '-m', 'Copy']])
    run(['git', ...settings.flatMap((setting) => ['-c', setting]), ...args], copy);

  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction');
  npm(['pack', '--pack-destination', top], copy);
  const tarball = readdirSync(top).find((name) => name.endsWith('.tgz'));
  return { tarball: join(top, tarball), git: `git+${pathToFileURL(copy).href}` };
}

/** Installs packages into a project, which is made if need be. */
export function install(directory, packages) {
  if (mkdirSync(directory, { recursive: true }) !== undefined)
    writeFileSync(join(directory, 'package.json'), '{ "private": true }');
  npm(['install', '--save-exact', ...packages], directory);
}

/** What to install for the newest or the oldest version that each peer's range allows. */
export function peersAt(end, names) {
  return names.map((name) => {
    const range = MANIFEST.peerDependencies[name];
    return `${name}@${end === 'oldest' ? /[\d.]+/.exec(range)[0] : range}`;
  });
}

/** The environment of a user with this version of Node, or with the running one if it is 'current'. */
export function environmentOf(top, directory, version) {
  let binaries = dirname(process.execPath);
  if (version !== 'current') {
    const home = join(top, `node-${version}`);
    if (!existsSync(home)) install(home, [`node@${version}`]);
    binaries = join(home, 'node_modules/node/bin');
  }
  // `npm run` puts the checkout's tools on the path, where they would hide one that is missing here.
  const inherited = process.env.PATH.split(delimiter).filter((path) => !path.startsWith(ROOT + sep));
  const tools = [directory, top].map((folder) => join(folder, 'node_modules/.bin'));
  const env = { ...process.env, PATH: [binaries, ...tools, ...inherited].join(delimiter), NO_COLOR: '1' };
  delete env.FORCE_COLOR;
  const actual = run(['node', '-p', 'process.versions.node'], top, env).trim();
  assert(
    version === 'current' || `${actual}.`.startsWith(`${version}.`),
    `Node is ${actual}, not ${version}.`,
  );
  return { env, actual };
}
