import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';

const FOLDER = join(__dirname, '../../node_modules/.cache/stategate-specs');
/** Native, or loaded only by the programs that need them. */
const EXTERNAL = [
  'libsql',
  'pg',
  'bullmq',
  'ioredis',
  'typeorm',
  'kysely',
  'drizzle-orm',
  'esbuild',
  '@opentelemetry/*',
];
const known = new Map<string, string>();

/**
 * A TypeScript program as one file for `node`, which starts several times faster than under tsx. Throughout it,
 * `__dirname` is the folder of `entry`.
 */
export function compiled(entry: string): string {
  if (known.has(entry)) return known.get(entry)!;
  const { contents } = buildSync({
    entryPoints: [entry],
    tsconfig: join(__dirname, '../tsconfig.json'),
    bundle: true,
    platform: 'node',
    target: 'node20',
    keepNames: true,
    external: EXTERNAL,
    define: { __dirname: JSON.stringify(dirname(entry)) },
    write: false,
    logLevel: 'error',
  }).outputFiles[0]!;
  const file = join(FOLDER, `${createHash('sha256').update(contents).digest('hex').slice(0, 16)}.cjs`);
  // Renamed into place, since another suite may be starting the same program.
  const draft = `${file}.${randomUUID()}`;
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(draft, contents);
  renameSync(draft, file);
  known.set(entry, file);
  return file;
}
