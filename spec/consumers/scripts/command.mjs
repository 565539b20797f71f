// Run inside an installation of Stategate. It writes a store, reads it with the
// `stategate` on the path, and loads the inspector's page with all that the page names.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { action, ApplicationBuilder, Stategate } from 'stategate';
import { SqliteStore } from 'stategate/sqlite';

const stategate = (...args) => execFileSync('stategate', args, { encoding: 'utf8' });

async function download(url, type) {
  const response = await globalThis.fetch(url);
  const body = await response.text();
  assert(response.ok && body !== '', `${url} gave ${response.status}.`);
  assert.match(response.headers.get('content-type'), type);
  return body;
}

const Counter = new ApplicationBuilder()
  .withState({ count: 0 })
  .withActions({ count: action({ writes: ['count'] }, (state) => state.increment({ count: 1 })) })
  .withEntrypoint('count')
  .toGraph('counter');
const store = new SqliteStore('counters.db');
await (await new Stategate({ store }).start(Counter, { id: 'C1' })).run();
store.close();

assert.equal(stategate('--version').trim(), createRequire(import.meta.url)('stategate/package.json').version);
assert.equal(JSON.parse(stategate('list', 'counters.db', '--json')).id, 'C1');
assert.match(stategate('history', 'counters.db', 'C1'), /count: 0 -> 1/);
assert.match(stategate('graph', 'counters.db', 'counter'), /^flowchart/);

const server = spawn('stategate', ['inspect', 'counters.db', '--json'], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
const closed = once(server, 'close');
try {
  const [line] = await Promise.race([once(server.stdout, 'data'), closed]);
  const { url } = JSON.parse(String(line));
  const page = await download(url, /html/);
  for (const [pattern, type] of [
    [/src="([^"]+\.js)"/g, /javascript/],
    [/href="([^"]+\.css)"/g, /css/],
  ]) {
    const paths = [...page.matchAll(pattern)].map((match) => match[1]);
    assert(paths.length > 0, `The page names nothing like ${pattern}.`);
    for (const path of paths) await download(new URL(path, url), type);
  }
} finally {
  server.kill('SIGINT');
}
assert.deepEqual(await closed, [0, null]);
