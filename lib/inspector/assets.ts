import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** A file of the page. */
export interface Asset {
  readonly type: string;
  readonly body: string;
}

const FILES = [
  ['/', 'index.html', 'text/html'],
  ['/main.js', 'main.js', 'text/javascript'],
  ['/main.css', 'main.css', 'text/css'],
  ['/icon.svg', 'icon.svg', 'image/svg+xml'],
] as const;

/** Exists only in a checkout, where the page is bundled afresh so that it is never older than its source. */
// A function, so that importing this does not fail inside an ES module bundle, which has no `__dirname`.
const bundlerPath = (): string => join(__dirname, 'page', 'bundle.mjs');

let bundling: Promise<Record<string, string>> | undefined;

/** The page's files by their path in a URL. Only these are served, so no request names a file on disk. */
export async function loadAssets(): Promise<ReadonlyMap<string, Asset>> {
  const bundled = existsSync(bundlerPath()) ? await (bundling ??= bundle()) : undefined;
  const assets = new Map<string, Asset>();
  for (const [path, name, type] of FILES)
    assets.set(path, {
      type,
      body: bundled?.[name] ?? (await readFile(join(__dirname, 'assets', name), 'utf8')),
    });
  return assets;
}

async function bundle(): Promise<Record<string, string>> {
  const { stdout } = await promisify(execFile)(process.execPath, [bundlerPath()], { maxBuffer: Infinity });
  return JSON.parse(stdout) as Record<string, string>;
}
