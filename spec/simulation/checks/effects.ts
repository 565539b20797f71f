// Checks of the provider's ledger against the stored states. They run last, when cut-off work has been finished.
import { FaultError, RejectedError } from 'stategate';
import type { Effect } from '../world/ledger';
import { type App, commitsBefore, isUnattended, type Try } from '../world/records';
import type { World } from '../world/world';
import { wasDirect } from './entries';

/** Judges every effect of the run. */
export function checkEffects(world: World): void {
  const tries = [...world.tries.values()].filter(
    ({ app, node }) => node.effect !== 'none' && canBeJudged(world, app!),
  );
  checkKeys(world, tries);
  checkRepeats(world, tries);
  // What was deleted may have been in the middle of an undo or a rollback.
  const ofLive = tries.filter(({ app }) => app!.deletedBy === undefined);
  for (const step of ofLive) {
    const effect = world.ledger.effectOf(step);
    if (step.committedAt !== undefined) checkCommitted(world, step, ofLive);
    else if (effect?.tries.includes(step)) checkStray(world, step, effect);
  }
}

/** A child that starts anew has its old keys, so it cannot have effects again that an undo took back. */
function canBeJudged(world: World, app: App): boolean {
  const lives = (id: string) => world.apps.filter((other) => other.id === id);
  const anew = world.lineOf(app).findLast(({ id }) => lives(id).length > 1);
  if (anew === undefined) return true;
  const family = world.familyOf(anew);
  return !world.calls.some(({ kind, target }) => kind === 'undo' && family.includes(target!));
}

function checkKeys(world: World, tries: Try[]): void {
  const keyed = new Map<string, Try>();
  for (const step of tries) {
    const { app, node, sequence, depth, input, call } = step;
    // A rollback spends a key, and the next try needs a new one.
    if (world.ledger.effectOf(step)?.compensations.length) continue;
    // A message has a key of its own, wherever it is taken. Without input, nothing tells which one a try was for.
    const isForMessage = isUnattended(call) && input !== undefined;
    if (step.mayBeForMessage && isUnattended(call) && !isForMessage && !runsUnasked(step)) continue;
    const where = isForMessage
      ? []
      : [app!.id, commitsBefore(app!, sequence!), depth, cleanUpsBefore(world, app!)];
    // A root that is started under the id of a deleted one has nothing to do with that.
    const life = app!.parentId === null && world.apps.indexOf(app!);
    const site = [...where, life, isForMessage && app!.id, node.id, input, call.kind === 'redo'].join();
    const first = keyed.get(site) ?? step;
    keyed.set(site, first);
    if (first.key !== step.key)
      world.fail('one key for a step', `${first.id} and ${step.id} of ${app!.alias} differ`);
  }
}

function runsUnasked({ app, node }: Try): boolean {
  return app!.graph.edges.every(({ to, kind }) => to !== node || kind !== 'request');
}

/** A child that is started anew after a clean-up gets new keys, and so do those below it. */
function cleanUpsBefore(world: World, app: App): number {
  const ids = world.lineOf(app).map(({ id }) => id);
  const earlier = world.apps.slice(0, world.apps.indexOf(app));
  return earlier.filter(({ id, cancel, deletedBy }) => ids.includes(id) && cancel && deletedBy).length;
}

function isOfCleanUp(world: World, app: App): boolean {
  return world.lineOf(app).some(({ isOfCleanUp }) => isOfCleanUp);
}

function checkRepeats(world: World, tries: Try[]): void {
  const irreversible = tries.filter(({ node }) => node.effect === 'irreversible');
  const siteOf = ({ app, depth, node, input }: Try) => [app!.place, depth, node.id, input].join();
  for (const first of irreversible) {
    if (first.committedAt === undefined || wasDirect(first)) continue;
    const root = world.rootOf(first.app!);
    for (const again of irreversible) {
      if (again.key === first.key || siteOf(again) !== siteOf(first) || wasDirect(again)) continue;
      if (carriesOnDirectCall(world, first, again) || carriesOnDirectCall(world, again, first)) continue;
      // What was cancelled is started anew, since its clean-up may have made up for it.
      if (
        [first, again].some(({ app }) => world.lineOf(app!).some((each) => cleanUpsBefore(world, each) > 0))
      )
        continue;
      // A clean-up may lead to the very action that was cancelled.
      if ([first, again].some(({ app }) => isOfCleanUp(world, app!))) continue;
      const other = world.rootOf(again.app!);
      const { kind, target, startedAt } = other.createdBy;
      // What a deleted child had done cannot be copied, and a copy that is deleted starts anew.
      const wasLost =
        first.app!.deletedBy !== undefined || world.familyOf(other).some(({ deletedBy }) => deletedBy);
      const isInherited = kind === 'fork' && target === root && first.committedAt < startedAt && !wasLost;
      if (isInherited || (other === root && again.committedAt !== undefined))
        world.fail(
          'irreversible is not repeated',
          `${again.id} in ${other.alias} repeats ${first.id} in ${root.alias}`,
        );
    }
  }
}

/** Whether a scheduler went on with a child that a caller or a message had set going, in another visit than that of `other`. */
function carriesOnDirectCall(world: World, step: Try, other: Try): boolean {
  const shared = world.lineOf(other.app!).map(({ id }) => id);
  const apart = world
    .lineOf(step.app!)
    .filter(({ id, parentId }) => parentId !== null && !shared.includes(id));
  return (
    isUnattended(step.call) &&
    world.rootOf(step.app!) === world.rootOf(other.app!) &&
    (apart.some(({ inbox }) => inbox.length > 0) ||
      world.calls.some(
        ({ kind, target, entries }) => kind === 'run' && entries.length > 0 && apart.includes(target!),
      ))
  );
}

function checkCommitted(world: World, step: Try, tries: Try[]): void {
  const { ledger } = world;
  const what = `${step.id} of ${step.app!.alias}`;
  // An undo that fails leaves the step in place, with the rest of its chain perhaps compensated.
  const wasResisted = tries.some(
    (other) => other.committedAt === step.committedAt && ledger.effectOf(other)?.resisted,
  );
  const { compensations, tries: sharers } = ledger.effectOf(step)!;
  if (step.wasUndone && ledger.stands(step))
    world.fail('compensated once', `${what} is undone, but its effect stands`);
  if (!step.wasUndone && !ledger.stands(step) && !wasResisted)
    world.fail('held effects stand', `${what} is in the state, but its effect was compensated`);

  for (const { key, commits } of compensations) {
    if (compensations.some((other) => other.key !== key && (!wasResisted || other.commits === commits)))
      world.fail('compensated once', `${what} was compensated under two keys`);
  }
  const twin = sharers.find(
    (other) => other !== step && other.committedAt !== undefined && !other.app!.deletedBy,
  );
  if (twin) world.fail('one key for a step', `${what} shares its key with ${twin.id}`);
}

function checkStray(world: World, step: Try, { tries, compensations, resisted }: Effect): void {
  if (tries.some(({ committedAt }) => committedAt !== undefined)) return;
  if (new Set(compensations.map(({ key }) => key)).size > 1)
    world.fail('compensated once', `${step.id} was rolled back under two keys`);
  if (compensations.length > 0 || resisted || step.threw !== undefined) return;

  const { kind, isDisturbed, error, label } = step.call;
  // A chain that throws its command's own error claims to have rolled back.
  const claimsRollback = kind === 'chain' && (error instanceof RejectedError || error instanceof FaultError);
  if (!isDisturbed || claimsRollback)
    world.fail('no stray effects', `${label} left the effect of ${step.id}, with no step`);
}
