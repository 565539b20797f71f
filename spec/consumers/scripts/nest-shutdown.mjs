// Sends SIGTERM to a Nest app in the middle of a scheduled step, with and without its shutdown hooks.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import { action, ApplicationBuilder, MemoryStore, Stategate } from 'stategate';
import { StategateModule } from 'stategate/nest';

const [mode] = process.argv.slice(2);
const say = (event) => void writeSync(1, `${event}\n`);

async function serve() {
  const work = action({ name: 'work' }, async (state) => {
    say('step');
    const signalled = mode === 'hooks' && new Promise((resolve) => process.once('SIGTERM', resolve));
    process.kill(process.pid, 'SIGTERM');
    await signalled;
    for (let turn = 0; turn < 10; turn++) await nextTurn();
    say('step ends');
    return state;
  });
  const graph = new ApplicationBuilder().withActions({ work }).withEntrypoint('work').toGraph('job');
  const store = Object.assign(new MemoryStore(), { close: () => say('store closed') });
  const useValue = { onModuleDestroy: () => say('destroyed'), onApplicationShutdown: () => say('shut down') };
  const database = { module: class Database {}, global: true, providers: [{ provide: 'pool', useValue }] };
  const app = await NestFactory.createApplicationContext(
    { module: class App {}, imports: [StategateModule.forRoot({ store, graphs: [graph] }), database] },
    { logger: false },
  );
  if (mode === 'hooks') app.enableShutdownHooks();
  await app.get(Stategate).send(graph, 'J1', { action: 'work', start: true });
}

function eventsWith(mode) {
  const options = { encoding: 'utf8', timeout: 60_000, killSignal: 'SIGKILL' };
  const { stdout, stderr, signal } = spawnSync(process.execPath, [import.meta.filename, mode], options);
  assert.equal(signal, 'SIGTERM', stderr);
  return stdout.trim().split('\n');
}

if (mode === undefined) {
  assert.deepEqual(eventsWith('hooks'), ['step', 'step ends', 'destroyed', 'store closed', 'shut down']);
  assert.deepEqual(eventsWith('plain'), ['step']);
} else await serve();
