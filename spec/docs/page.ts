import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

export const ROOT = resolve(__dirname, '../..');

/** A Markdown page. `code` and `prose` are blanked copies of it, so line numbers are the page's own. */
export interface Page {
  /** Relative to the root. */
  readonly path: string;
  /** Its TypeScript blocks. */
  readonly code: string;
  /** What is outside every block. */
  readonly prose: string;
  /** The environment variables that its examples need. */
  readonly needs: readonly string[];
}

/** The README and every page under docs/. */
export function findPages(): Page[] {
  const docs = readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`);
  return ['README.md', ...docs.sort()].map((path) => parsePage(path, readFileSync(join(ROOT, path), 'utf8')));
}

export function parsePage(path: string, markdown: string): Page {
  const code: string[] = [];
  const prose: string[] = [];
  let open: { fence: string; isCode: boolean } | undefined;
  for (const line of markdown.split(/\r?\n/)) {
    const [, fence, language = ''] = /^\s*(`{3,}|~{3,})\s*(\w*)/.exec(line) ?? [];
    code.push(open?.isCode && fence === undefined ? line : '');
    prose.push(open === undefined && fence === undefined ? line : '');
    if (fence === undefined) continue;
    if (open === undefined) open = { fence, isCode: /^(ts|typescript)$/i.test(language) };
    else if (fence.startsWith(open.fence) && language === '') open = undefined;
  }
  if (open !== undefined) throw new Error(`${path} has a code block that is never closed.`);
  const text = prose.join('\n');
  const needs = [...text.matchAll(/<!--\s*needs:\s*(\w+)\s*-->/g)].map((match) => match[1]!);
  return { path, code: code.join('\n'), prose: text, needs };
}

/** The targets of a page's relative links. */
export function linksOf({ prose }: Page): string[] {
  return [...prose.replace(/`[^`\n]*`/g, '').matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]:\s*(\S+)/gm)]
    .map((match) => (match[1] ?? match[2])!)
    .filter((target) => !/^[a-z]+:/i.test(target));
}

/** The relative links that lead to no file, or to no heading in it. */
export function brokenLinks(page: Page): string[] {
  return linksOf(page).filter((target) => {
    const [path, anchor] = decodeURI(target).split('#');
    if (!path) return !anchorsOf(page).includes(anchor!);
    const file = join(ROOT, dirname(page.path), path);
    if (!existsSync(file)) return true;
    if (anchor === undefined || !file.endsWith('.md') || !statSync(file).isFile()) return false;
    return !anchorsOf(parsePage(path, readFileSync(file, 'utf8'))).includes(anchor);
  });
}

function anchorsOf({ prose }: Page): string[] {
  return [...prose.matchAll(/^#+ (.+)$/gm)].map((match) =>
    match[1]!
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}
