import { checkStatus } from '../checks/statuses';
import type { Features } from '../plan/features';
import { DELAYS } from '../plan/generate';
import { Process } from '../world/process';
import type { App } from '../world/records';
import type { World } from '../world/world';
import { serve, tick, work } from './scheduling';
import { cancel, sendOrder } from './sending';
import { applyOrder, type Order, runOrder, travelOrder } from './stepping';
import { fork, openOrStart, prune, remove, retry, start, startAndRun } from './upkeep';

/** Something to do: how often, the feature that it needs, and how. */
type Move = [weight: number, feature: keyof Features | null, make: () => Promise<unknown> | void];

/** The first part of a run: a few clients make random calls at once, while faults happen. */
export class Workload {
  /** Keyed calls that may be repeated. One that did not succeed is listed more often. */
  private readonly repeatable: Order[] = [];
  /** Started schedulers, each in a process of its own beside the clients. */
  private readonly serving = new Set<Promise<unknown>>();
  /** Messages and cancels that were set off by a step, each from a process of its own. */
  private readonly meddling: Promise<unknown>[] = [];

  constructor(private readonly world: World) {}

  async run(): Promise<void> {
    const { random } = this.world;
    const clients = random.int(1, 3);
    this.world.onTry = (app, ms) => this.meddle(app, ms);
    const calls = Math.ceil(random.int(12, 32) / clients);
    await Promise.all(Array.from({ length: clients }, () => this.client(calls)));
    this.world.onTry = undefined;
    await Promise.all([...this.serving, ...this.meddling]);
  }

  private async client(calls: number): Promise<void> {
    const { world } = this;
    const { random } = world;
    let process = new Process(world);
    for (let made = 0; made < calls; made++) {
      await world.time.sleep(random.int(0, random.pick([5, 60, 400])));
      // A deployment rolls out slowly, so that old and new programs run side by side.
      const isOutdated = process.program.version < world.version && random.chance(0.6);
      if (process.isDead || isOutdated) process = new Process(world);
      await this.choose(this.movesOf(process))();
      if (world.apps.length > 0 && process.program.version === world.version && random.chance(0.3))
        await checkStatus(world, process.program, random.pick(world.apps));
    }
  }

  private choose(moves: Move[]): Move[2] {
    const { features, random } = this.world;
    const open = moves.filter(([, feature]) => feature === null || features[feature]);
    let roll = random.next() * open.reduce((sum, [weight]) => sum + weight, 0);
    return open.find(([weight]) => (roll -= weight) < 0)![2];
  }

  private movesOf(process: Process): Move[] {
    const { world, repeatable } = this;
    const { random, live } = world;
    const roots = live.filter(({ parentId }) => parentId === null);
    const missing = world.roots.find((spec) => !roots.some(({ graph }) => graph === spec));
    if (missing !== undefined) return [[1, null, () => start(process, missing)]];

    const graphs = roots.filter(({ graph }) => graph.kind === 'graph');
    const going = graphs.filter(({ status }) => status !== 'done' && status !== 'stuck');
    const timelines = roots.filter(({ graph }) => graph.kind === 'timeline');
    const children = live.filter(({ parentId }) => parentId !== null).slice(-5);
    const callable = world.features.childCalls ? children.filter(({ graph }) => graph.kind === 'graph') : [];
    const undoable = [...roots, ...callable].filter(({ commits }) => commits.length > 0);
    const undone = undoable.filter(({ commits }) => commits.at(-1)!.kind !== 'step');
    const due = live.filter(
      ({ wakeAt, graph }) => graph.kind !== 'timeline' && (wakeAt ?? Infinity) <= world.time.now,
    );

    const on = (
      weight: number,
      feature: Move[1],
      apps: App[],
      make: (app: App) => Promise<unknown>,
    ): Move => [apps.length > 0 ? weight : 0, feature, () => make(random.pick(apps))];
    const send = (order: Order) => this.send(process, order);
    const run = (app: App) => send(runOrder(world, app, process.program.version));
    const post = (id: string) => send(sendOrder(world, id, process.program.version));
    // Several clients come to the same one, which may have been deleted since.
    const sharedId = () => `o${random.int(1, 3)}`;
    const unfinished = children.filter(({ status }) => status !== 'done');
    return [
      [going.length === 0 ? 8 : 0.3, null, () => start(process, world.roots[0]!)],
      on(10, null, going, run),
      on(1, null, graphs, run),
      on(4, null, callable, run),
      on(8, null, timelines, (app) => send(applyOrder(world, app))),
      on(4, 'undo', undoable, (app) => send(travelOrder(world, app, 'undo'))),
      on(5, 'undo', undone, (app) => send(travelOrder(world, app, 'redo'))),
      [repeatable.length > 0 ? 4 : 0, 'keys', () => random.pick(repeatable.slice(-8)).send(process)],
      on(2.5, 'prune', [...roots, ...children], (app) => prune(process, app)),
      on(2, 'delete', [...graphs, ...children], (app) => remove(process, app)),
      on(graphs.length < 4 ? 2 : 0, 'fork', graphs, (app) => fork(process, app)),
      [3, 'schedulers', () => tick(process)],
      [this.serving.size < 2 ? 2 : 0, 'startedSchedulers', () => this.serve(process)],
      on(8, 'workers', due, (app) => work(process, app)),
      on(0.5, 'workers', graphs, (app) => work(process, app)),
      [1, 'clockJumps', () => this.jump()],
      [world.version < 3 ? 1.5 : 0, 'deployments', () => this.deploy()],
      on(12, 'messages', going, ({ id }) => post(id)),
      on(2, 'messages', [...graphs, ...callable], ({ id }) => post(id)),
      [going.length === 0 ? 3 : 0.6, 'messages', () => post(sharedId())],
      [5, 'messages', () => tick(process)],
      on(4, 'messages', going, (app) => work(process, app)),
      on(1.5, 'cancels', going, (app) => cancel(process, app)),
      on(1.5, 'cancels', unfinished, (app) => cancel(process, app)),
      on(0.3, 'cancels', graphs, (app) => cancel(process, app)),
      on(
        10,
        'operators',
        [...graphs, ...children].filter(({ status }) => status === 'failed'),
        (app) => retry(process, app),
      ),
      [going.length === 0 ? 8 : 1, 'shortcuts', () => startAndRun(process)],
      [going.length === 0 ? 3 : 0.6, 'shortcuts', () => openOrStart(process, sharedId())],
    ];
  }

  /** Now and then, aims a cancel or a message at the middle of a step that will take `ms`, or at its commit. */
  private meddle(app: App, ms: number): void {
    const { world } = this;
    const { random } = world;
    const cancels = world.sometimes('cancels', 0.05);
    if (app.graph.kind === 'timeline' || !(cancels || world.sometimes('messages', 0.06))) return;
    const target = random.pick(world.lineOf(app).filter(({ graph }) => cancels || graph.kind === 'graph'));
    if (target === undefined) return;
    const meddle = (process: Process) =>
      cancels ? cancel(process, target) : this.send(process, sendOrder(world, target.id, world.version));
    const delay = random.chance(0.5) ? random.int(0, ms) : ms - random.int(0, 4);
    this.meddling.push(world.time.sleep(delay).then(() => meddle(new Process(world))));
  }

  private async send(process: Process, order: Order): Promise<void> {
    if (order.key !== undefined) this.repeatable.push(order);
    const { outcome } = await order.send(process);
    if (order.key !== undefined && outcome !== 'ok') this.repeatable.push(order, order);
  }

  private async serve(client: Process): Promise<void> {
    const { random, roots } = this.world;
    // Something to work on, and at times more than there are slots for.
    for (let left = random.int(0, 2); left > 0 && !client.isDead; left--) await start(client, roots[0]!);
    const served: Promise<unknown> = serve(new Process(this.world)).then(() => this.serving.delete(served));
    this.serving.add(served);
  }

  private jump(): void {
    const { world } = this;
    const ms = world.random.pick(DELAYS);
    world.log(`the clock jumps ${ms} ms`);
    world.count('fault: clock jump');
    for (const call of world.calls) call.isDisturbed ||= call.outcome === undefined;
    world.time.jump(ms);
  }

  private deploy(): void {
    const { world } = this;
    world.generator.evolve(world.roots[0]!, ++world.version);
    world.log(`version ${world.version} is deployed`);
    world.count('deployment');
  }
}
