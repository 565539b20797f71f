import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { withGate } from '../on-disk.mjs';
import { fromRoot } from '../stategate.mjs';

export const title = 'views of the inspector, on 10,000 applications and one of 10,000 steps';

const APPLICATIONS = 10_000;
const STEPS = 10_000;
const DONE = 100;
const TARGET_MS = 1000;

const idOf = (n) => `tab-${String(n).padStart(5, '0')}`;
const textOf = (step) => `line ${step} of the tab`;

/** Each view's address, and a text that it must show. The search and the filter match only the oldest rows. */
const VIEWS = {
  list: ['#/', idOf(APPLICATIONS - 1)],
  search: [`#/?idContains=${idOf(7)}`, idOf(7)],
  filter: ['#/?graph=tab&status=done', idOf(DONE - 1)],
  'last step': ['#/app?id=long', textOf(STEPS)],
  'first step': ['#/app?id=long&step=1', textOf(1)],
  'middle step': [`#/app?id=long&step=${STEPS / 2}`, textOf(STEPS / 2)],
};

/** The long application's state grows by a line at each step. */
async function fill(gate) {
  const { action, ApplicationBuilder, onRequest } = fromRoot('stategate');
  const Tab = new ApplicationBuilder()
    .withState({ count: 0, lines: [] })
    .withActions({
      add: action({ input: String, writes: ['count', 'lines'] }, (state, line) =>
        state.increment({ count: 1 }).append({ lines: line }),
      ),
      close: action({}, (state) => state),
    })
    .withTransitions(['add', 'add', onRequest()], ['add', 'close', onRequest()])
    .withEntrypoint('add')
    .toGraph('tab');
  for (let n = 0; n < APPLICATIONS; n++) {
    const tab = await gate.start(Tab, { id: idOf(n) });
    await tab.step({ action: 'add', input: textOf(1) });
    if (n < DONE) await tab.step({ action: 'close' });
  }
  const long = await gate.start(Tab, { id: 'long' });
  for (let step = 1; step <= STEPS; step++) await long.step({ action: 'add', input: textOf(step) });
}

async function createStore() {
  const folder = mkdtempSync(join(tmpdir(), 'stategate-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const file = join(folder, 'bench.db');
  await withGate(file, fill);
  return file;
}

/** Calls `work` with the address of a new `stategate inspect`, which has read nothing yet. */
async function withInspector(file, work) {
  const manifest = fromRoot.resolve('stategate/package.json');
  const command = join(dirname(manifest), fromRoot(manifest).bin.stategate);
  const server = spawn(process.execPath, [command, 'inspect', file, '--json'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(server, 'close');
  try {
    const [line] = await Promise.race([once(server.stdout, 'data'), closed]);
    return await work(JSON.parse(String(line)).url);
  } finally {
    server.kill();
    await closed;
  }
}

function findChromium() {
  const onPath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)));
  const found = process.env.STATEGATE_CHROMIUM ?? onPath.find(existsSync);
  assert(found, 'Put chromium on the PATH, or set STATEGATE_CHROMIUM.');
  return found;
}

/** From the start of navigation, in a tab with an empty cache, until the view has been painted. */
async function millisecondsToOpen(browser, url, expected) {
  const page = await browser.newPage();
  await page.goto(url, { waitUntil: 'commit' });
  await page.waitForFunction(() => globalThis.document.body?.dataset.ready === 'true');
  const elapsed = await page.evaluate(
    () =>
      new Promise((resolve) =>
        globalThis.requestAnimationFrame(() => globalThis.setTimeout(() => resolve(performance.now()))),
      ),
  );
  assert((await page.textContent('body')).includes(expected), `${url} does not show "${expected}".`);
  await page.close();
  return elapsed;
}

let store;

async function openEachView() {
  const file = await (store ??= createStore());
  const browser = await fromRoot('playwright-core').chromium.launch({ executablePath: findChromium() });
  try {
    const times = {};
    for (const [view, [hash, expected]] of Object.entries(VIEWS))
      times[`ms ${view}`] = await withInspector(file, (url) =>
        millisecondsToOpen(browser, url + hash, expected),
      );
    return times;
  } finally {
    await browser.close();
  }
}

export const contenders = { Stategate: openEachView };

export const targets = [
  {
    what: 'the slowest view, in ms',
    of: (results) => Math.max(...Object.values(results.Stategate)),
    atMost: TARGET_MS,
  },
];
