import { action, type ActionContext, Filter, ok, reject, type State, type StepContext } from 'stategate';
import { checkBeginning } from '../checks/cancels';
import { waitingFor } from '../checks/deadlines';
import { checkRunning } from '../checks/schedulers';
import type { NodeSpec } from '../plan/specs';
import { keyOf, type SimState, standing, withStep } from '../plan/state';
import type { Process } from '../world/process';
import { commitsBefore, type Try } from '../world/records';
import { LEASE_MS, type World } from '../world/world';
import { makeError } from './errors';
import { kill } from './kill';
import { sendFromStep } from './sends';

/** The code of a rejection that is not the caller's fault. */
export const OUT_OF_LUCK = 'out_of_luck';

function makeFilter(world: World, node: NodeSpec): unknown {
  @Filter()
  class Screen {
    filter(_: State, input: unknown) {
      if (String(input).startsWith('bad')) return reject('bad_input', 'The input is bad');
      return node.rejects && world.sometimes('rejecting', 0.4) ? reject(OUT_OF_LUCK, 'Not now') : ok(input);
    }
  }
  return Screen;
}

/** The real action for a spec. It adds the id of its try to the trail, and gives that as its result. */
export function makeAction(world: World, node: NodeSpec, process: Process, name?: string): any {
  const options = {
    name,
    writes: [keyOf(node), ...(node.schedules === undefined ? [] : ['dueAt'])],
    input: node.takesInput ? String : undefined,
    filters: node.takesInput || node.rejects ? [makeFilter(world, node)] : undefined,
    retry: node.attempts > 1 ? { attempts: node.attempts, delayMs: node.backoffMs } : undefined,
    irreversible: node.effect === 'irreversible' || undefined,
    compensate:
      node.effect === 'compensable'
        ? (id: string, _: State, context: ActionContext) =>
            watched(process, context, () => compensate(process, node, id, context))
        : undefined,
  };
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  return (action as any)(given, (state: State<SimState>, input: unknown, context: StepContext) =>
    watched(process, context, () => run(process, node, state, input, context)),
  );
}

/** Runs user code, unless its process is dead, and keeps track of what is running. */
async function watched<T>(process: Process, context: ActionContext, work: () => Promise<T>): Promise<T> {
  if (process.isDead) await process.wait(0);
  const code = {
    app: process.leased.get(context.applicationId)!,
    call: process.call,
    signal: context.signal,
  };
  process.running.add(code);
  checkRunning(process);
  process.onActivity('code');
  try {
    return await work();
  } finally {
    process.running.delete(code);
  }
}

/** How long a body or a compensation takes. A slow one needs its lease renewed. */
function duration(world: World, usual: number[]): number {
  return world.sometimes('slowSteps', 0.2)
    ? world.random.pick([LEASE_MS / 2, 2.5 * LEASE_MS])
    : world.random.pick(usual);
}

async function run(
  process: Process,
  node: NodeSpec,
  state: State<SimState>,
  input: unknown,
  context: StepContext,
) {
  const { world, call } = process;
  const { version } = process.program;
  const values = state.getAll() as SimState;
  const { shape } = values;
  const { trail } = standing(values, node);
  const app = process.leased.get(context.applicationId)!;
  const attempt: Try = {
    id: node.id + world.unique('#'),
    node,
    call,
    version,
    app,
    input,
    sequence: context.sequence,
    key: context.idempotencyKey,
    depth: trail.length,
    handles: (context.error as Error | undefined)?.message,
    isCleanUp: context.cancellation !== undefined,
    ...waitingFor(world, app, node),
  };
  world.tries.set(attempt.id, attempt);
  if (!process.holds(app))
    world.fail('a try holds the lease', `${process.name} began ${attempt.id} with no lease on ${app.alias}`);
  if (shape < version)
    world.fail('state has current shape', `${attempt.id} of v${version} got a state of v${shape}`);
  checkBeginning(process, app, attempt);

  const throws = node.throws !== undefined && world.sometimes('throwing', 0.45);
  const hasEffect = node.effect !== 'none' && (!throws || world.random.chance(0.5));
  const ms = duration(world, [0, 1, 3, 20]);
  world.onTry?.(app, ms);
  await process.wait(ms);
  if (context.signal.aborted && world.sometimes('cancels', 0.5)) {
    attempt.wasStopped = true;
    world.log(`${process.name}   ${app.alias} stops ${attempt.id}, as its signal asks`);
    world.count('step heeds its signal');
    throw context.signal.reason;
  }
  if (hasEffect) world.ledger.perform(attempt);
  if (node.sends) attempt.sent = sendFromStep(process, app, context);
  const notes = [
    input,
    hasEffect && `effect ${world.keyAlias(attempt.key!)}`,
    attempt.sent?.map(({ to, action }) => `sends ${action} to ${to?.alias}`).join(', '),
    throws && `throws ${node.throws}`,
  ];
  world.log(`${process.name}   ${app.alias} tries ${[attempt.id, ...notes].filter(Boolean).join(', ')}`);
  if (node.kills === 'body') kill(process, node, app, attempt.id, context.signal);
  process.risk(`in ${attempt.id}`);
  await process.wait(0);
  if (throws) {
    attempt.threw = node.throws;
    if (context.attempt < node.attempts) {
      attempt.retriesAt = world.time.elapsed + node.backoffMs!;
      process.onActivity('backoff');
    }
    world.count('fault: action throws');
    throw makeError(node.throws!);
  }
  const { schedules } = node;
  const due = schedules === undefined ? {} : { dueAt: schedules && context.now + schedules };
  return { result: attempt.id, state: state.update({ ...withStep(values, node, attempt.id), ...due }) };
}

async function compensate(
  process: Process,
  node: NodeSpec,
  id: string,
  context: ActionContext,
): Promise<void> {
  const { world } = process;
  const app = process.leased.get(context.applicationId)!;
  const attempt = world.tries.get(id);
  const effect = attempt && world.ledger.effectOf(attempt);
  if (effect === undefined) return world.fail('compensated once', `${id} had no effect to compensate`);
  const key = context.idempotencyKey;
  // A provider that has already taken the effect back has nothing left to fail at.
  const fails = effect.compensations.length === 0 && world.sometimes('failingCompensation', 0.3);
  const what = `${id}, effect ${world.keyAlias(attempt!.key!)}, under ${world.keyAlias(key)}`;
  world.log(`${process.name}   ${app.alias} ${fails ? 'fails to compensate' : 'compensates'} ${what}`);
  world.count(fails ? 'fault: compensation throws' : 'compensation');
  if (!process.holds(app))
    world.fail(
      'compensation holds the lease',
      `${process.name} began on ${id} with no lease on ${app.alias}`,
    );

  if (node.kills === 'compensation') kill(process, node, app, `the compensation of ${id}`, context.signal);
  if (process.isDead) await process.wait(0);
  if (fails) effect.resisted = true;
  else effect.compensations.push({ key, commits: commitsBefore(app, context.sequence) });
  process.risk(`in the compensation of ${id}`);
  await process.wait(duration(world, [0, 1, 10]));
  if (fails) throw new Error('The provider did not answer');
}
