// Checks on timers: a message that came in time goes first, and an `at` fires once for each time.
import { openEdges } from '../plan/model';
import type { EdgeSpec, NodeSpec } from '../plan/specs';
import { pendingOf } from '../world/inboxes';
import { type App, isUnattended, type Mail, type Try } from '../world/records';
import type { World } from '../world/world';
import type { Change } from './entries';

/** What the inboxes of an application, and those above it, hold for a try that begins now. */
export function waitingFor(
  world: World,
  app: App,
  node: NodeSpec,
): Pick<Try, 'overtook' | 'mayBeForMessage'> {
  const pending = world.lineOf(app).flatMap(pendingOf);
  const isInTime = (mail: Mail) =>
    mail.openIn !== undefined &&
    mail.storedAt <= app.touchedAt &&
    mail.sentAt < (app.deadline ?? 0) &&
    openEdges(app.graph, app.trail, 1).some(
      ({ to, kind }) => to === mail.node && (kind === 'request' || to.takesInput),
    ) &&
    isForwardedTo(world, app, mail);
  return { overtook: pending.find(isInTime), mayBeForMessage: pending.some((mail) => mail.node === node) };
}

function isForwardedTo(world: World, app: App, { to }: Mail): boolean {
  const line = world.lineOf(app);
  const isPresent = (child: App, at: number) =>
    child.parentCommits === line[at + 1]!.commits.length && !line[at + 1]!.cancelledAt;
  return line.slice(0, line.indexOf(to)).every(isPresent);
}

/** Judges a step that only these timers can have led to. */
export function checkFiring(world: World, change: Change, step: Try, timers: EdgeSpec[]): void {
  const { app, before, entry } = change;
  world.count(
    `fired: ${timers[0]!.isSoft ? 'soft ' : ''}${timers[0]!.kind}${timers[0]!.from ? '' : ' from anywhere'}`,
  );
  if (step.overtook && entry.attempts === 1 && timers.every(({ isSoft }) => !isSoft))
    world.fail('a message beats its deadline', `${step.id} began while ${step.overtook.alias} was in time`);
  if (timers.some(({ kind }) => kind !== 'at')) return;
  // A caller may retry a target that has failed.
  const earlier = app.fired.find(
    ({ node, time, by }) => node === step.node && time === before.dueAt && by !== 'failure',
  );
  if (earlier) world.fail('an at fires once', `${step.id} fired for the same time as ${earlier.by}`);
  app.fired.push({ node: step.node, time: before.dueAt!, depth: before.trail.length, by: step.id });
}

/** Judges the failure of an action that only an `at` can have led to. */
export function checkFailedFiring(world: World, { app, call }: Change, node: NodeSpec): void {
  if (!isUnattended(call) || call.isDisturbed) return;
  if (app.fired.some((earlier) => earlier.node === node && earlier.time === app.dueAt))
    world.fail('an at fires once', `${node.id} of ${app.alias} failed for a time that it had fired for`);
  app.fired.push({ node, time: app.dueAt!, depth: app.trail.length, by: 'failure' });
}
