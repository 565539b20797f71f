// The calls that move an application: run, step, apply, chains, undo and redo.
import { Chain, command } from 'stategate';
import { openEdges } from '../plan/model';
import { type GraphSpec, nameOf, nodeAt, type NodeSpec } from '../plan/specs';
import { type SimState, trailOf } from '../plan/state';
import type { Process } from '../world/process';
import type { App, Call, Request } from '../world/records';
import type { World } from '../world/world';
import { open, perform, signalFor } from './perform';

/** A call that any process can make, and make again if it has a key. */
export interface Order {
  readonly key: string | undefined;
  send(process: Process): Promise<Call>;
}

/** A `run` or `step`, mostly of something that the model says may come next. */
export function runOrder(world: World, app: App, version: number): Order {
  const { random } = world;
  const action = random.chance(0.25) ? undefined : chooseName(world, app, version);
  const node =
    action === undefined ? openEdges(app.graph, app.trail, version)[0]?.to : nodeAt(app.graph, action);
  const wantsInput = node !== undefined && takesInput(node) && random.chance(node.children ? 0.6 : 0.95);
  const hasInput = wantsInput || world.sometimes('badInput', 0.08);
  const request = { action, inputs: hasInput ? [makeInput(world)] : [], key: makeKey(world) };
  const halt = world.sometimes('halts', 0.3)
    ? random.pick(app.graph.nodes.filter(({ since }) => since === 1))
    : undefined;
  const method = random.chance(0.25) ? 'step' : 'run';
  const haltKind = random.pick(['haltBefore', 'haltAfter']);
  return {
    key: request.key,
    send: (process) =>
      run(process, app, request, method, halt && { [haltKind]: nameOf(halt, process.program.version) }),
  };
}

/** Sends a request to an application of a graph. */
export function run(
  process: Process,
  app: App,
  request: Request,
  method = 'run',
  halt?: object,
): Promise<Call> {
  const { world } = process;
  const { action, inputs, key } = request;
  const details = [
    method === 'step' && 'one step',
    action,
    ...inputs,
    key,
    halt && Object.entries(halt)[0]!.join(' '),
  ];
  return perform(
    process,
    { kind: 'run', target: app, request },
    details.filter(Boolean).join(' '),
    async () => {
      const instance = await open(process, app);
      const { status, state } = await instance[method]({
        ...halt,
        action,
        input: inputs[0],
        idempotencyKey: key,
        signal: signalFor(process),
        expectedSequence: world.sometimes('badInput', 0.1) ? instance.sequence : undefined,
      });
      checkAcknowledged(world, app, trailOf(state.getAll() as SimState));
      return status;
    },
  );
}

/** One command on a timeline, or a chain of them. */
export function applyOrder(world: World, app: App, isChain = world.random.chance(0.65)): Order {
  const { random } = world;
  const usable = app.graph.nodes.filter(({ effect }) => !isChain || effect !== 'irreversible');
  const nodes = Array.from({ length: isChain ? random.int(2, 3) : 1 }, () => random.pick(usable));
  const request = { inputs: nodes.map(() => makeInput(world)), key: makeKey(world) };
  const details = [...nodes.map(({ id }, at) => `${id}(${request.inputs[at]})`), request.key]
    .join(' ')
    .trim();
  const send = (process: Process) =>
    perform(process, { kind: isChain ? 'chain' : 'apply', target: app, request }, details, async () => {
      const timeline = await open(process, app);
      const actions = nodes.map((node) => process.program.command(node));
      const options = { idempotencyKey: request.key, signal: signalFor(process) };
      const { state } = isChain
        ? await timeline.applyChain(
            new Chain(actions.map((one, at) => (command as any)(one, request.inputs[at]))),
            options,
          )
        : await timeline.apply(actions[0], request.inputs[0], options);
      checkAcknowledged(world, app, state.get('trail'));
    });
  return { key: request.key, send };
}

/** An `undo` or `redo`. */
export function travelOrder(world: World, app: App, kind: 'undo' | 'redo'): Order {
  const count = world.random.pick([1, 1, 2, Infinity]);
  const key = makeKey(world);
  const request = { inputs: [], key };
  const send = (process: Process) =>
    perform(process, { kind, target: app, request }, `${count} ${key ?? ''}`.trim(), async (call) => {
      const instance = await open(process, app);
      const moved = await instance[kind](count, { idempotencyKey: key, signal: signalFor(process) });
      const stored = call.entries.filter((entry) => entry === kind).length;
      // A repeat also counts what the first call moved.
      if (key === undefined && moved > stored)
        world.fail('acknowledged is stored', `${call.label} moved ${moved}, and stored ${stored}`);
      return moved;
    });
  return { key, send };
}

/** An input that no other call has: mostly good, or else of the wrong type or one that the filter rejects. */
export function makeInput(world: World): unknown {
  if (!world.sometimes('badInput', 0.2)) return world.unique('in');
  return world.random.chance(0.5) ? world.unique('bad') : Number(world.unique('9'));
}

/** An idempotency key, now and then. */
export function makeKey(world: World): string | undefined {
  return world.sometimes('keys', 0.6) ? world.unique('key') : undefined;
}

/** Whether an action, or the first one inside it, takes input. */
export function takesInput(node: NodeSpec): boolean {
  return node.children?.kind === 'subgraph'
    ? takesInput(node.children.graphs[0]!.nodes[0]!)
    : node.takesInput;
}

/** A name to ask for, mostly of something that the model says may come next. */
export function chooseName(world: World, app: App, version: number): string {
  const { random } = world;
  const children = world.live.filter(
    (child) =>
      child.parentId === app.id &&
      child.node!.children!.kind !== 'mapReduce' &&
      child.parentCommits === app.commits.length,
  );
  const branches = children.filter(({ graph, status }) => graph.kind === 'branch' && status !== 'done');
  const inner = branches.length > 0 ? random.pick(branches) : children.at(-1);
  if (inner && random.chance(0.8))
    return `${nameOf(inner.node!, version)}/${chooseName(world, inner, version)}`;
  const likely = openEdges(app.graph, app.trail, version).map(({ to }) => to);
  return nameOf(
    random.pick(likely.length > 0 && random.chance(0.85) ? likely : nodesOf(app.graph, version)),
    version,
  );
}

function nodesOf({ nodes }: GraphSpec, version: number): NodeSpec[] {
  return nodes.filter(({ since }) => since <= version);
}

function checkAcknowledged(world: World, app: App, trail: readonly string[]): void {
  if (!world.apps.some(({ id, trails }) => id === app.id && trails.has(trail.join())))
    world.fail('acknowledged is stored', `${app.alias} answered with [${trail}], which it never stored`);
}
