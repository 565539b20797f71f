import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Global, Injectable, Module } from '@nestjs/common';
import { Action, Graph, MemoryStore, Stategate } from 'stategate';
import { QueueWorker } from 'stategate/bullmq';
import { StategateModule, type StategateModuleOptions } from 'stategate/nest';
import { describeWith } from '../support/environment';
import { start } from './apps';

let events: string[];
let step: () => unknown;
beforeEach(() => void ((events = []), (step = () => events.push('step'))));

/** A provider with a connection, which it might open or close in any hook. */
function resource(name: string) {
  @Injectable()
  class Resource {
    async onApplicationBootstrap() {
      await nextTurn();
      events.push(`${name} up`);
    }
    onModuleDestroy() {
      events.push(`${name} down`);
    }
  }
  return Resource;
}

@Global()
@Module({ providers: [resource('global')] })
class Database {}

@Action()
class Work {
  run() {
    return step();
  }
}

@Graph({ name: 'job', actions: { work: Work }, entrypoint: 'work' })
class Job {}

class Store extends MemoryStore {
  override close() {
    events.push('store closed');
  }
}

const startWith = (options: StategateModuleOptions) =>
  start({
    imports: [Database, StategateModule.forRoot({ graphs: [Job], ...options })],
    providers: [Work, resource('root')],
  });

/** Closes the app in the middle of a step that was due before it started. */
async function closeDuringStep(options: StategateModuleOptions) {
  const store = new Store();
  await new Stategate({ store }).start(Job, { id: 'J1' });
  let finish!: () => void;
  const begun = new Promise<void>((resolve) => {
    step = () => (events.push('step'), resolve(), new Promise<void>((done) => (finish = done)));
  });
  const app = await startWith({ store, ...options });
  await begun;
  const closed = app.close();
  for (let turn = 0; turn < 10; turn++) await nextTurn();
  events.push('step ends');
  finish();
  await closed;
  expect(events).toEqual([
    'global up',
    'root up',
    'step',
    'step ends',
    'root down',
    'global down',
    'store closed',
  ]);
  expect((await store.find({ tenant: '', id: 'J1' }))?.status).toBe('done');
}

it('the scheduler starts after every provider, and its steps end before any is destroyed', () =>
  closeDuringStep({}));

describeWith('STATEGATE_REDIS_URL', 'a worker in a Nest app', () => {
  const queue = { redis: process.env.STATEGATE_REDIS_URL, name: `nest-${randomUUID()}` };
  it('does the same', () =>
    closeDuringStep({ worker: (gate, graphs) => new QueueWorker(gate, { ...queue, graphs }) }));
});

it('a producer takes the place of the scheduler, and is closed just before the store', async () => {
  const store = new Store();
  await new Stategate({ store }).start(Job);
  const app = await startWith({ store, worker: () => ({ close: () => events.push('producer closed') }) });
  await app.close();
  expect(events).toEqual([
    'global up',
    'root up',
    'root down',
    'global down',
    'producer closed',
    'store closed',
  ]);
});

it('the scheduler can be left off, and the store open', async () => {
  const store = new Store();
  await new Stategate({ store }).start(Job);
  await (await startWith({ store, scheduler: false, closeStore: false })).close();
  expect(events).toEqual(['global up', 'root up', 'root down', 'global down']);
});
