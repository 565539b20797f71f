import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { action, Stategate } from 'stategate';
import { graphOf } from '../support/graphs';
import { pause } from '../support/helpers';
import { useDurableStore } from '../support/stores';

const open = useDurableStore('sqlite');

const PROGRAM = `
  const { action, ApplicationBuilder, Stategate } = require('./lib');
  const { SqliteStore } = require('./lib/sqlite');
  const work = action({}, (state, _, context) => {
    console.log(context.idempotencyKey);
    return new Promise((resolve) => setTimeout(resolve, 50_000, state));
  });
  const graph = new ApplicationBuilder().withActions({ work }).withEntrypoint('work').toGraph('g');
  new Stategate({ store: new SqliteStore(process.env.FILE, { leaseMs: 500 }) }).start(graph, { id: 'a' }).then((app) => app.run());`;

it('stores nothing of a step that Ctrl-C cut off, and runs it again under the same key', async () => {
  const env = { ...process.env, FILE: (open.address() as any).path };
  const child = spawn(process.execPath, ['--require', 'tsx/cjs', '--eval', PROGRAM], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [firstKey] = await once(child.stdout, 'data');
  child.kill('SIGINT');
  await once(child, 'exit');

  const keys: string[] = [];
  const G = graphOf({
    work: action({}, (state, _, context) => (keys.push(context.idempotencyKey), state)),
  }).toGraph('g');
  const gate = new Stategate({ store: open() });
  expect(await gate.find('a')).toMatchObject({ sequence: 0, status: 'ready' });
  while ((await gate.scheduler({ graphs: [G] }).tick()) === 0) await pause(50);
  expect([keys, (await gate.find('a'))!.status]).toEqual([[String(firstKey).trim()], 'done']);
});
