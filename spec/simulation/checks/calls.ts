// Checks of what callers were told against what was stored. They run last, when late writes have landed.
import {
  ActionNotAvailableError,
  ConflictError,
  RejectedError,
  StaleSequenceError,
  StategateError,
} from 'stategate';
import { routeOf } from '../plan/model';
import { graphsIn, nodeAt } from '../plan/specs';
import { OUT_OF_LUCK } from '../program/actions';
import { type App, type Call, isUnattended, type Mail, type Request, type Try } from '../world/records';
import type { World } from '../world/world';

/** An aborted call gives each of a few requests half a second, at each level of a family. */
const ABORT_MS = 5000;

/** Judges every call of the run. */
export function checkCalls(world: World): void {
  const committed = [...world.tries.values()].filter(({ committedAt }) => committedAt !== undefined);
  for (const call of world.calls) {
    if (call.outcome === 'threw') checkError(world, call);
    if (isRefused(call)) checkRefusal(world, call, committed);
    if (call.request !== undefined)
      (call.kind === 'send' ? checkMessage : checkInputs)(world, call, committed);
  }
}

/** Judges a call at the moment that it ends. */
export function checkAbort(world: World, call: Call): void {
  if (call.abortedAt === undefined) return;
  const ms = world.time.awake - call.abortedAt;
  if (ms >= 500) world.count('abort: outwaited the store');
  const rollsBack = () =>
    call.kind === 'chain' &&
    [...world.tries.values()].some((step) => step.call === call && step.node.effect === 'compensable');
  if (ms > ABORT_MS && !rollsBack())
    world.fail('an abort ends the call', `${call.label} went on for ${ms} ms`);
}

function isRefused({ error, target, kind }: Call): boolean {
  if (error instanceof RejectedError) return error.rejection.code !== OUT_OF_LUCK;
  // A conflict over a child can come after the call has taken steps.
  if (error instanceof ConflictError)
    return kind === 'delete' || (error.code === 'conflict' && error.id === target?.id);
  return error instanceof ActionNotAvailableError || error instanceof StaleSequenceError;
}

function checkError(world: World, { error, label, hiddenWrites }: Call): void {
  if (!(error instanceof StategateError)) return world.fail('unexpected error', `${label} threw ${error}`);
  const causes: any[] = [];
  for (let cause: any = error; cause !== undefined; cause = cause.cause) causes.push(cause);
  if (causes.some(({ mayBeStored }) => mayBeStored)) return;
  const hidden = hiddenWrites.find((write) => causes.some(({ message }) => message?.includes(write.error)));
  if (hidden)
    world.fail('unknown is called unknown', `${label} threw ${error.name}, but ${hidden.what} is stored`);
}

function checkRefusal(world: World, call: Call, committed: Try[]): void {
  if (isUnattended(call)) return;
  const { label } = call;
  const step = committed.find((step) => step.call === call && !isOfOtherBranch(call, step));
  if (step) world.fail('refusal has no effect', `${label} was refused, but committed ${step.id}`);

  const mail = world.apps.flatMap(({ inbox }) => inbox).find((each) => each.call === call);
  if (mail) world.fail('refusal has no effect', `${label} was refused, but stored ${mail.alias}`);
  const started = world.live.find(({ createdBy, parentId }) => createdBy === call && parentId === null);
  if (started && call.error instanceof RejectedError)
    world.fail('refusal has no effect', `${label} was refused, but stored ${started.alias}`);

  // A retry starts cancelled children anew before it comes to the one that refuses its input. They do not run.
  const deleted = world.apps.find(
    (app) =>
      app.deletedBy === call &&
      (call.kind === 'delete' ||
        !world.lineOf(app).some(({ id }) => world.apps.some((life) => life.id === id && life.cancel))),
  );
  // A delete that a fault cuts off half way is no refusal, whatever it throws.
  if (deleted && !call.isDisturbed)
    world.fail('delete is all or nothing', `${label} was refused, but removed ${deleted.alias}`);

  for (const child of world.apps.filter(
    ({ createdBy, parentId }) => createdBy === call && parentId !== null,
  )) {
    const later = committed.find(({ app }) => app === child);
    if (later && !wasWanted(world, child))
      world.fail(
        'refusal has no effect',
        `${label} was refused, but its child ${child.alias} took ${later.id}`,
      );
  }
}

/** While one branch checks a request, a sibling that is due goes on, as it would without the call. */
function isOfOtherBranch({ target, request }: Call, { node }: Try): boolean {
  const names = request?.action?.split('/') ?? [];
  return names.some((_, at) => {
    const { kind, graphs = [] } =
      (target && nodeAt(target.graph, names.slice(0, at + 1).join('/'))?.children) ?? {};
    const others =
      kind === 'parallel' && names[at + 1]
        ? graphs.filter(({ nodes }) => nodes[0]!.id !== names[at + 1])
        : [];
    return others.flatMap(graphsIn).some(({ nodes }) => nodes.includes(node));
  });
}

/** Whether anything but a refused call could have set a child going. */
function wasWanted(world: World, child: App): boolean {
  const parent = world.app(child.parentId);
  if (parent === undefined) return true;
  const { nodes, edges } = parent.graph;
  if (nodes[0] === child.node || edges.some(({ to, kind }) => to === child.node && kind !== 'request'))
    return true;
  const isNamedBy = ({ action }: Mail) => action.split(/[/_]/).includes(child.node!.id);
  if (world.familyOf(world.rootOf(child)).some(({ inbox }) => inbox.some(isNamedBy))) return true;
  return world.calls.some(
    (call) =>
      call.target !== undefined &&
      !isRefused(call) &&
      world.rootOf(call.target) === world.rootOf(child) &&
      (call.target === child || call.request?.action?.split(/[/_]/).includes(child.node!.id)),
  );
}

/** The repeats of a keyed `send` share a request. */
function checkMessage(world: World, { request, label }: Call, committed: Try[]): void {
  const rows = world.apps.map(({ inbox }) => inbox.filter(({ call }) => call.request === request).length);
  if (Math.max(...rows) > 1) world.fail('a message is taken once', `${label} is stored twice`);
  const uses = committed.filter(({ input, call }) => request!.inputs.includes(input) && call.kind !== 'redo');
  if (uses.length > rows.filter(Boolean).length)
    world.fail('a message is taken once', `${label} went to ${uses.map(({ id }) => id).join(' and ')}`);
}

function checkInputs(world: World, { request, outcome, label, target }: Call, committed: Try[]): void {
  for (const input of request!.inputs) {
    const uses = committed.filter((step) => step.input === input && step.call.kind !== 'redo');
    if (outcome === 'ok' && uses.length === 0 && !tookErrorRoute(world, request!))
      world.fail('input is used', `${label} succeeded, but no step has ${input}`);
    if (uses.length > 1 && !(target && mayHaveForgottenKeys(world, target)))
      world.fail('input is used once', `${input} is in ${uses.map(({ id }) => id).join(' and ')}`);
  }
}

/** The parent may have taken the route in a later call, after a crash. */
function tookErrorRoute(world: World, request: Request): boolean {
  const isRoutedAbove = ({ app, threw }: Try) =>
    app!.hasFailed &&
    world.lineOf(app!).some(({ parentId, node }) => {
      const parent = world.app(parentId);
      return parent !== undefined && routeOf(parent.graph, node!, threw!) !== undefined;
    });
  return (
    request.wasRouted === true ||
    [...world.tries.values()].some(
      (step) => step.call.request === request && step.threw && isRoutedAbove(step),
    )
  );
}

/** A key goes with its entry. */
function mayHaveForgottenKeys(world: World, target: App): boolean {
  const family = world.familyOf(target);
  return (
    family.some(({ deletedBy }) => deletedBy !== undefined) ||
    world.calls.some((call) => call.kind === 'prune' && family.includes(call.target!))
  );
}
