// Checks what is packed, without installing it.
import assert from 'node:assert/strict';
import { dirname } from 'node:path';
import { run } from './shell.mjs';

const WANTED = [
  /^(package\.json|README\.md|LICENSE)$/,
  /^docs\/[\w/-]+\.(md|png)$/,
  /^dist\/(?!inspector\/page\/)[\w/-]+\.(js|d\.ts)$/,
  /^dist\/inspector\/assets\/[^/]+$/,
];

export const TARBALL_CHECKS = {
  contents(tarball) {
    const files = run(['tar', '-tzf', tarball], dirname(tarball)).trim().split(/\r?\n/);
    const unwanted = files.filter((file) => !WANTED.some((kind) => kind.test(file.replace('package/', ''))));
    assert.deepEqual(unwanted, []);
  },
  publint: (tarball, env) => run(['publint', 'run', tarball, '--strict'], dirname(tarball), env),
  attw: (tarball, env) => run(['attw', tarball], dirname(tarball), env),
};
