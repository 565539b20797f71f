// Checks on messages: which is taken, what a step sends, and what is left in the end.
import { openEdges } from '../plan/model';
import { graphsIn, nodeAt, type NodeSpec } from '../plan/specs';
import { errorIn } from '../program/errors';
import type { Program } from '../program/program';
import { listInbox, pendingOf } from '../world/inboxes';
import type { App, Mail, Try } from '../world/records';
import type { World } from '../world/world';
import type { Change } from './entries';

/** Judges an entry that takes a message or sets it aside, before the inbox is read again. */
export function checkTaking(world: World, { app, entry, mail }: Change): void {
  if (mail === undefined)
    return world.fail('a message is taken once', `${app.alias} took a message that nobody above it has`);
  if (mail.status !== 'pending')
    return world.fail('a message is taken once', `${app.alias} took ${mail.alias}, which was ${mail.status}`);
  if (entry.kind === 'step') {
    const step = world.tries.get(app.trail.at(-1)!)!;
    const isNamed = step.node === mail.node || mail.node?.children !== undefined;
    if (!isNamed || step.input !== mail.input)
      world.fail('no message is lost', `${mail.alias} was taken by ${step.id}, which it did not ask for`);
  }
  // What a parent offers for its children may be out of date, so those are compared only with their like.
  const isRival = ({ node, action, sentAt, openIn }: Mail) =>
    node === mail.node
      ? node?.children === undefined && sentAt <= mail.sentAt && mail.node !== undefined
      : openIn === entry.version && !action.includes('/') && node!.children === undefined;
  // Setting out for children stores that one `at` has fired, which opens the target of the next before the message is taken.
  const isOpenedMeanwhile = ({ node }: Mail) =>
    entry.kind === 'wait' && mail.to.graph.edges.some(({ kind, to }) => kind === 'at' && to === node);
  const older = pendingOf(mail.to).find(
    (other) => other.storedAt < mail.storedAt && isRival(other) && !isOpenedMeanwhile(other),
  );
  if (older !== undefined) world.fail('the oldest message goes first', `${mail.alias} passed ${older.alias}`);
  if (pendingOf(mail.to).some((other) => other.storedAt > mail.storedAt && other.openIn))
    world.count('message: goes before a younger one');
}

/** Judges an entry that sets a message aside. */
export function checkSettingAside(world: World, { app, before, entry }: Change, mail: Mail): void {
  const { error, rejection } = entry;
  const isUnknown =
    error?.name === 'ActionNotAvailableError' && (mail.node === undefined || !mail.hasVersion);
  const isOwnFault =
    errorIn(error?.message) !== undefined ||
    /died or lost the lease|was cancelled|was deleted|is stuck/.test(error?.message ?? '');
  if (!rejection && !isUnknown && !isOwnFault)
    world.fail('no message is lost', `${mail.alias} is set aside for ${error?.name}: ${error?.message}`);
  if (app.status === 'failed' && !before.hasFailed)
    world.fail('a bad message changes nothing', `${app.alias} has failed for ${mail.alias}`);
}

/** Compares the messages that came with an entry to those that its step sent. */
export function checkSends(world: World, { app }: Change, step: Try | undefined, added: Mail[]): void {
  const left = [...added];
  // A child that is started anew sends under the keys that it had.
  const isRepeat = () =>
    [...world.tries.values()].some((other) => other !== step && other.key === step!.key && other.committedAt);
  for (const { to, action, input, endings } of step?.sent ?? []) {
    const at = left.findIndex(
      (mail) => mail.to.id === to?.id && mail.action === action && mail.input === input,
    );
    if (at !== -1) left.splice(at, 1);
    else if (to?.graph.kind === 'graph' && !to.deletedBy && to.endings === endings && !isRepeat())
      world.fail('sends go with their step', `${step!.id} committed, and ${to.alias} did not get ${action}`);
  }
  if (left.length > 0)
    world.fail('sends go with their step', `${left[0]!.alias} came with an entry of ${app.alias}`);
}

/** Checks that no message is unaccounted for, or could be taken. It holds once schedulers have nothing more to advance. */
export async function checkInboxes(world: World, program: Program): Promise<void> {
  for (const app of world.live.filter(({ graph }) => graph.kind === 'graph')) {
    const listed = await listInbox(world, app);
    const stray = listed.find(({ id }) => !app.inbox.some((mail) => mail.id === id));
    if (stray)
      world.fail('sends go with their step', `${app.alias} has ${stray.action}, which no commit sent`);
    const lost = app.inbox.find(
      ({ id, status }) => status !== (listed.find((row) => row.id === id)?.status ?? 'taken'),
    );
    if (lost) world.fail('no message is lost', `${lost.alias} is no longer ${lost.status}`);
    if (pendingOf(app).length === 0 || !movesByItself(world, app)) continue;

    const offers: string[] = (await program.load(app.graph, app.id)).available();
    // Input for a subgraph waits until the child comes to an action that takes it.
    const waitsForChild = ({ node, input }: Mail) =>
      node!.children?.kind === 'subgraph' && input !== undefined && !awaitsInput(world, app, node!);
    const isOffered = (mail: Mail) =>
      offers.some((name) => nodeAt(app.graph, name) === mail.node) && !waitsForChild(mail);
    const sleeper = pendingOf(app).find((mail) => app.status === 'done' || !mail.node || isOffered(mail));
    if (sleeper)
      world.fail(
        'no message is left sleeping',
        `${app.alias} is ${app.status}, with ${sleeper.alias} pending`,
      );
    else world.count('message: waits to the end');
  }
}

function awaitsInput(world: World, root: App, subgraph: NodeSpec): boolean {
  const child = world.familyOf(root).findLast(({ node }) => node === subgraph);
  if (child === undefined) return true;
  const automatic = openEdges(child.graph, child.trail, world.version).find(
    ({ kind }) => kind === 'automatic',
  );
  return child.status === 'waiting' && !child.hasFailed && !child.cancel && automatic?.to.takesInput === true;
}

/** A child that its parent drives, or has lost, waits for that. A rollback that was given up waits for a call. */
export function movesByItself(world: World, app: App): boolean {
  const mayStall = graphsIn(app.graph).some(({ nodes }) =>
    nodes.some(({ kills }) => kills === 'compensation'),
  );
  if (app.wasGivenUp && mayStall) return false;
  return (
    app.parentId === null ||
    (world.isWhole(app) && app.status !== 'ready' && world.rootOf(app).createdBy.kind !== 'fork')
  );
}
