// Each suite loads its own copy of every module, and so makes new AsyncLocalStorage instances. Node 20 visits every one
// that was ever used for each new promise, so without this a worker gets slower with each suite that it has run.
import { AsyncLocalStorage } from 'node:async_hooks';

const used = new Set<AsyncLocalStorage<unknown>>();
const { prototype } = AsyncLocalStorage;
const { run } = prototype;

prototype.run = function (this: AsyncLocalStorage<unknown>, ...args: unknown[]) {
  used.add(this);
  return Reflect.apply(run, this, args);
};

afterAll(() => {
  prototype.run = run;
  for (const storage of used) storage.disable();
});
