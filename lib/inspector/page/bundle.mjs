// Bundles the page into the folder that is named, or without one prints its files as JSON.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

const here = import.meta.dirname;

const { outputFiles, metafile } = await build({
  absWorkingDir: here,
  entryPoints: ['main.tsx', 'styles/main.css', 'index.html', 'icon.svg'],
  entryNames: '[name]',
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir: 'assets',
  target: 'es2022',
  bundle: true,
  minify: true,
  legalComments: 'none',
  metafile: true,
  write: false,
});

/** The licence of every package that went into the bundle. */
function licences() {
  const folders = Object.keys(metafile.inputs).flatMap(
    (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [],
  );
  // dagre comes with graphlib built in, so esbuild does not list that.
  folders.push(folders.find((folder) => folder.endsWith('/dagre')).replace(/dagre$/, 'graphlib'));
  return [...new Set(folders)].map((folder) => {
    const file = readdirSync(join(here, folder)).find((name) => /^licen[cs]e/i.test(name));
    if (file === undefined) throw new Error(`${folder} has no licence file to ship.`);
    return `/*! ${folder.split('node_modules/').at(-1)}\n\n${readFileSync(join(here, folder, file), 'utf8')}*/\n`;
  });
}

const files = Object.fromEntries(outputFiles.map(({ path, text }) => [basename(path), text]));
files['main.js'] += licences().join('');

const [folder] = process.argv.slice(2);
if (folder === undefined) {
  process.stdout.write(JSON.stringify(files));
} else {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
}
