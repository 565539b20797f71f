// One call on a checked service: a step like any other, on a journal of its own that is never stored.
import { randomUUID } from 'node:crypto';
import { ActionPlan } from '../action/action-plan';
import { NO_STATE } from '../action/admit';
import type { Attempt, Intent, Site } from '../action/attempt';
import { ActionDefinition } from '../action/definition';
import { type Link, link, linkOf } from '../action/joined-calls';
import { Call } from '../engine/call';
import { Instance } from '../engine/instance';
import type { Runtime } from '../engine/runtime';
import { Step } from '../engine/step';
import { commitAlone, rerunning } from '../engine/transactional';
import { UsageError } from '../errors';
import { Journal } from '../journal/journal';
import { StateModel } from '../journal/state-model';
import { PrivateStore } from '../store/memory/private-store';
import { requireIdentifier, requireOptions } from '../support/arguments';
import { isRecord } from '../support/objects';
import { drive, promised, type Task } from '../support/task';
import type { ActionContext } from '../validation/context';
import { isolateInput } from '../validation/isolate-input';
import type { ServiceCallOptions } from './checked';

class ServiceModel extends StateModel {
  readonly graph = null;
  readonly description = undefined;

  constructor() {
    super({ historyLimit: 0 });
  }

  place(): undefined {
    return undefined;
  }
}

class ServiceInstance extends Instance {
  movesAt(): never {
    throw new TypeError('A service has no position.');
  }

  planFor(): never {
    throw new TypeError('A service has no history.');
  }
}

class ServiceCall extends Call {
  /** The handle of the caller's transaction, if the call runs in it. */
  joined: unknown;
  /** The caller's transaction, for the calls that this one makes in turn. */
  link: Link | undefined;
  latest: Attempt | undefined;

  override begin(intent: Intent, tries?: number, site?: Site): Attempt {
    const attempt = super.begin(intent, tries, site);
    attempt.transaction = this.joined;
    if (this.link !== undefined) link(attempt, this.link);
    return (this.latest = attempt);
  }
}

class ServiceStep extends Step {
  /** Only hooks read the copy of a result, which may be a large one. */
  isUnrecorded = false;
}

const OPTIONS = ['signal', 'caller', 'scope', 'tenant', 'idempotencyKey'];
const NO_OPTIONS: ServiceCallOptions = {};
const MODEL = new ServiceModel();
/** Nothing is ever written to it, so all calls can share it. */
const STORE = new PrivateStore();
const joiningPlans = new WeakMap<ActionPlan, ActionPlan>();

/** Runs a stateless action behind its checks and hooks, and gives what it returns. */
export function callService(
  runtime: Runtime,
  declared: ActionPlan,
  input: unknown,
  given: unknown,
): Promise<unknown> {
  return promised(() => {
    const outer = isContext(given) ? given : undefined;
    const options: ServiceCallOptions =
      outer === undefined
        ? readOptions(runtime, declared, given)
        : { caller: outer.caller, signal: outer.signal, tenant: outer.tenant };
    const journal = new Journal(runtime, STORE, MODEL, { tenant: options.tenant ?? '', id: '' });
    // Under the key of the step that calls it, a call keeps its own key when that step is tried again.
    journal.keySeed = outer?.idempotencyKey ?? randomUUID();
    journal.sequence = -1;
    journal.state = NO_STATE;
    const call = new ServiceCall(new ServiceInstance(runtime, journal), 'service', options, false);
    // A second transaction would not roll back with the first, and could wait for ever for its connection or its locks.
    call.link = outer && linkFor(declared, outer);
    const calls = declared.isTransactional ? call.link?.calls : undefined;
    if (declared.isTransactional) call.joined = calls?.handle ?? outer?.transaction;
    const plan = (calls ?? call.joined) === undefined ? declared : joining(declared);
    const step = new ServiceStep(journal, plan.label, plan, isolateInput(input, runtime.limits.inputDepth));
    step.isUnrecorded = call.hooks === undefined;
    const work =
      call.hooks === undefined ? conduct(call, step) : call.hooks.aroundCall(() => conduct(call, step));
    if (calls === undefined) return drive(work);
    return calls.follow(
      promised(() => drive(work)),
      () => call.latest?.stillRunning,
    );
  });
}

/** The transaction that a call is made in. Throws where a transactional one would seem to join it, and could not. */
function linkFor(plan: ActionPlan, outer: ActionContext): Link | undefined {
  // Its key, signal and transaction are getters, so the call would silently go without them.
  if (typeof outer.idempotencyKey !== 'string')
    refuse(
      `${plan.culprit} was given a copy of a context, which has lost its idempotencyKey. Pass the context itself.`,
    );
  const found = linkOf(outer);
  if (found === undefined) return undefined;
  const { calls, through } = found;
  if (!plan.isTransactional) return { calls, through: through ?? plan.culprit };
  if (through === undefined) {
    if (calls.isOver) refuse(`${plan.culprit} was given the context of a transaction that is over.`);
    return found;
  }
  if (calls.isOver) return undefined;
  return refuse(
    `${through} is not transactional, so it cannot hand its caller's transaction on. ${plan.culprit} would commit apart from that. Mark both as transactional.`,
  );
}

function refuse(message: string): never {
  throw new UsageError('invalid_argument', message);
}

function* conduct(call: Call, step: Step): Task<unknown> {
  try {
    call.listen();
    yield* step.plan.isTransactional ? rerunning(call, () => run(call, step)) : run(call, step);
    if (call.hooks !== undefined) yield* call.hooks.closeSteps();
    return step.result;
  } finally {
    const closing = call.close();
    if (closing !== undefined) yield closing;
  }
}

function* run(call: Call, step: Step): Task<void> {
  const running = step.run(call, NO_STATE);
  if (running !== undefined) yield* running;
  if (step.plan.isTransactional) yield* commitAlone(call);
  call.endAttempt();
}

/** The plan of a transactional action inside its caller's transaction. A retry there would repeat writes that still stand. */
function joining(plan: ActionPlan): ActionPlan {
  if (!joiningPlans.has(plan)) {
    const options = { ...plan.options, transactional: false, retry: undefined };
    const definition = new ActionDefinition(options, plan.label, plan.body);
    joiningPlans.set(plan, new ActionPlan(definition, undefined, plan.label));
  }
  return joiningPlans.get(plan)!;
}

/** By its shape, since a test may make one by hand. */
function isContext(given: unknown): given is ActionContext {
  return isRecord(given) && typeof given.applicationId === 'string' && 'attempt' in given;
}

function readOptions(runtime: Runtime, plan: ActionPlan, given: unknown): ServiceCallOptions {
  if (given === undefined) return NO_OPTIONS;
  if (isRecord(given) && given.idempotencyKey !== undefined) {
    refuse(
      `${plan.culprit} was given an idempotencyKey, but a service has no journal in which to find an earlier call. ` +
        'Put the key in its input, or apply the action on a stored timeline.',
    );
  }
  requireOptions(plan.culprit, given, OPTIONS);
  const options = given as ServiceCallOptions;
  if (options.tenant !== undefined && options.tenant !== '')
    requireIdentifier('A tenant', options.tenant, runtime.limits.idLength);
  return options;
}
