// Which combinations run. The full plan is a covering set: each toolchain meets both sources, both versions
// of inversify and every Node, though not in every combination.
import { TOOLCHAINS } from './toolchains.mjs';

const EVERY_CHECK = [...Object.keys(TOOLCHAINS), 'command', 'nest-shutdown'];
const ONE_HALF = ['tsc-commonjs', 'tsx-esm', 'esbuild-minified', 'vite-esm', 'nest-shutdown'];
const OTHER_HALF = ['tsc-esm', 'tsx-commonjs', 'esbuild-esm', 'vite-commonjs', 'vitest', 'command'];

/**
 * Each row is an installation, with the checks to run by version of Node. 20.19.0 is the oldest that
 * `engines` allows. libsql is left out where Node has `node:sqlite`, so a pass shows which driver ran.
 * With `nest`, each toolchain runs a Nest app too.
 */
export const FULL = [
  {
    source: 'tarball',
    inversify: 7,
    peers: 'oldest',
    libsql: true,
    nest: '11.0.3',
    checks: { '20.19.0': EVERY_CHECK },
  },
  // inversify 8 and Nest 12 are ESM-only, which default jest cannot load.
  { source: 'tarball', inversify: 8, peers: 'newest', nest: 12, checks: { 22: ONE_HALF, 24: OTHER_HALF } },
  {
    source: 'git',
    inversify: 7,
    peers: 'newest',
    nest: 11,
    checks: { 22: [...OTHER_HALF, 'ts-jest'], 24: [...ONE_HALF, 'ts-jest'] },
  },
];

export const QUICK = [
  {
    source: 'tarball',
    inversify: 7,
    peers: 'newest',
    libsql: true,
    checks: { current: ['tsc-esm', 'tsx-commonjs', 'esbuild-minified', 'ts-jest', 'command'] },
  },
  {
    source: 'tarball',
    inversify: 8,
    peers: 'oldest',
    libsql: true,
    nest: 12,
    checks: { current: ['tsx-esm', 'vitest'] },
  },
];
