// The calls that need no lease: sending messages, and cancelling.
import { type GraphSpec, namesOf, nodeAt, nodeNamed, pathsIn } from '../plan/specs';
import type { Process } from '../world/process';
import type { App, Call } from '../world/records';
import type { World } from '../world/world';
import { perform } from './perform';
import { chooseName, makeInput, makeKey, type Order, takesInput } from './stepping';

/** What to ask of an application: something that may come next, or anything, however early or late. */
export function chooseMessage(world: World, graph: GraphSpec, app: App | undefined, version: number) {
  const { random } = world;
  const path =
    app && random.chance(0.5) ? chooseName(world, app, version) : random.pick(pathsIn(graph, version));
  const node = nodeAt(graph, path)!;
  const wantsInput = takesInput(node) && random.chance(node.children ? 0.6 : 0.95);
  const [first, ...rest] = path.split('/');
  return {
    // A sender may still use a name that the action once had.
    action: [random.pick(namesOf(nodeNamed(graph, first!)!, version)), ...rest].join('/'),
    input: wantsInput || world.sometimes('badInput', 0.08) ? makeInput(world) : undefined,
  };
}

/** A `gate.send`. Without a target, it is to start an application under `id`. */
export function sendOrder(world: World, id: string, version: number): Order {
  const target = world.app(id);
  const graph = target?.graph ?? world.roots[0]!;
  const { action, input } = chooseMessage(world, graph, target, version);
  const key = makeKey(world);
  const start = target === undefined || (target.parentId === null && world.random.chance(0.2));
  const request = { action, inputs: input === undefined ? [] : [input], key };
  const details = [!target && id, action, input, key, start && 'or start'].filter(Boolean).join(' ');
  const send = (process: Process) =>
    perform(process, { kind: 'send', target, request }, details, async (call) => {
      const options = { action, input, idempotencyKey: key, start };
      const endings = world.app(id)?.status === 'done' ? -1 : (world.app(id)?.endings ?? 0);
      const { status } = await process.gate.send(process.program.graph(graph), id, options as any);
      const lives = world.apps.filter((app) => app.id === id);
      const rows = lives.flatMap(({ inbox }) => inbox).filter((mail) => mail.call.request === request);
      const isTrue = {
        queued: rows.some((mail) => mail.call === call),
        duplicate: rows.some((mail) => mail.call !== call),
        done: lives.length > 1 || lives[0]!.endings !== endings,
      }[status];
      if (!isTrue) world.fail('no message is lost', `${call.label} gave ${status}`);
      world.count(`send: ${status}`);
      return status;
    });
  return { key, send };
}

/** Cancels an application. */
export function cancel(process: Process, target: App): Promise<Call> {
  const { world, gate } = process;
  return perform(process, { kind: 'cancel', target }, '', async (call) => {
    const isCancelled = await gate.cancel(target.id, { reason: 'asked' });
    const lives = world.apps.filter(({ id }) => id === target.id);
    const isTrue = lives.some((app) =>
      isCancelled ? app.cancelledAt : app.endings > 0 || app.createdBy.kind === 'fork',
    );
    if (!isTrue) world.fail('a cancel is carried out', `${call.label} gave ${isCancelled}`);
    return isCancelled;
  });
}
