// The calls that are made on a gate: starting, forking, pruning and deleting.
import type { GraphSpec } from '../plan/specs';
import { type SimState, trailOf } from '../plan/state';
import type { Process } from '../world/process';
import type { App, Call } from '../world/records';
import { perform, signalFor } from './perform';
import { makeInput, takesInput } from './stepping';

/** Starts an application, or opens a new timeline. */
export function start(process: Process, spec: GraphSpec): Promise<Call> {
  const { world, gate, program } = process;
  const id = world.unique(spec.kind === 'timeline' ? 't' : 'r');
  return perform(process, { kind: 'start' }, id, async () => {
    if (spec.kind === 'timeline') await gate.openTimeline(id, program.timeline(spec, id));
    else await gate.start(program.graph(spec), { id, state: { place: id } });
    if (world.app(id) === undefined)
      world.fail('acknowledged is stored', `${id} was started, and is not stored`);
  });
}

/** Starts an application and runs it, under one lease. */
export function startAndRun(process: Process): Promise<Call> {
  const { world, gate, program } = process;
  const spec = world.roots[0]!;
  const id = world.unique('r');
  const hasInput = takesInput(spec.nodes[0]!) ? world.random.chance(0.85) : world.sometimes('badInput', 0.1);
  const inputs = hasInput ? [makeInput(world)] : [];
  return perform(process, { kind: 'start', request: { inputs } }, `${id} and run ${inputs}`, async () => {
    const run = { input: inputs[0], signal: signalFor(process) };
    return (await gate.start(program.graph(spec), { id, state: { place: id }, run })).status;
  });
}

/** Resumes an application, or starts it. Other clients may be doing the same. */
export function openOrStart(process: Process, id: string): Promise<Call> {
  const { world, gate, program } = process;
  return perform(process, { kind: 'open' }, id, async () => {
    const { status } = await gate.open(program.graph(world.roots[0]!), id, { state: { place: id } });
    if (world.app(id) === undefined)
      world.fail('acknowledged is stored', `${id} was opened, and is not stored`);
    return status;
  });
}

/** Forks an application as it is now. */
export function fork(process: Process, target: App): Promise<Call> {
  const { world, gate, program } = process;
  const id = world.unique('f');
  return perform(process, { kind: 'fork', target }, `as ${id}`, async () => {
    const { status, state } = await gate.fork(program.graph(target.graph), target.id, { id });
    if (!target.trails.has(String(trailOf(state.getAll() as SimState))))
      world.fail('acknowledged is stored', `${id} has a trail that ${target.alias} never had`);
    return status;
  });
}

/** Prunes an application's journal to its last few entries. */
export function prune(process: Process, target: App): Promise<Call> {
  const keep = process.world.random.int(0, 3);
  return perform(process, { kind: 'prune', target }, `to ${keep}`, () =>
    process.gate.prune(target.id, { keep }),
  );
}

/** Hands a failed application back to the schedulers. */
export function retry(process: Process, target: App): Promise<Call> {
  return perform(process, { kind: 'retry', target }, '', () => process.gate.retry(target.id));
}

/** Deletes an application, and checks that its family went with it. */
export function remove(process: Process, target: App): Promise<Call> {
  const { world, gate } = process;
  const family = world
    .familyOf(target)
    .filter((app) => world.lineOf(app).every(({ deletedBy }) => !deletedBy));
  return perform(process, { kind: 'delete', target }, '', async (call) => {
    const existed = await gate.delete(target.id);
    const left = family.find(({ deletedBy }) => deletedBy === undefined);
    if (existed && left)
      world.fail('delete is all or nothing', `${call.label} succeeded, and left ${left.alias}`);
    return existed;
  });
}
