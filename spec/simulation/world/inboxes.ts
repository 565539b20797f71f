// Keeps the world's picture of each inbox up to date, and judges every change to one.
import type { Message } from 'stategate';
import type { Change } from '../checks/entries';
import { checkSends, checkSettingAside, checkTaking } from '../checks/messages';
import { nodeAt } from '../plan/specs';
import type { Write } from './observer';
import type { App, Mail } from './records';
import type { World } from './world';

/** All that an application has not taken. */
export async function listInbox(world: World, app: App): Promise<readonly Message[]> {
  return (await world.reader.messages(app.id, { limit: 1000 })).items;
}

/** The messages that an application has yet to deal with. */
export function pendingOf({ inbox }: App): Mail[] {
  return inbox.filter(({ status }) => status === 'pending');
}

/** Takes note of a `gate.send` that the store has queued. */
export async function followSend(write: Write, app: App): Promise<void> {
  const { world } = write.process;
  const added = await compare(write, app);
  if (added.length !== 1)
    world.fail('no message is lost', `${write.call.label} stored ${added.length} messages`);
  await noteOffers(write, app);
}

/** Takes note of what an entry has done to inboxes: its own, those above it, and those that its step sent to. */
export async function followEntry(write: Write, change: Change): Promise<void> {
  const { world } = write.process;
  const { app, before, entry } = change;
  if (!world.features.messages && !world.features.stepsSend) return;
  if (entry.message !== undefined) checkTaking(world, change);
  const step = entry.kind === 'step' ? world.tries.get(app.trail.at(-1)!) : undefined;
  const receivers = (step?.sent ?? []).flatMap(({ to }) => (to && world.app(to.id)) ?? []);
  const holders = world.lineOf(app).filter((each) => pendingOf(each).length > 0);
  const added: Mail[] = [];
  for (const each of new Set([...holders, ...receivers]))
    if (each.deletedBy === undefined) added.push(...(await compare(write, each, change)));
  checkSends(world, change, step, added);

  const isAhead = (app.wakeAt ?? 0) > world.time.now && app.status === 'waiting';
  if (isAhead || app.trail !== before.trail || entry.kind !== 'wait')
    app.deadline = isAhead ? app.wakeAt! : undefined;
  app.offers = [];
  for (const mail of app.inbox) mail.openIn = undefined;
  if (isAhead || pendingOf(app).length > 0) await noteOffers(write, app);
  for (const each of new Set(added.map(({ to }) => to))) if (each !== app) await noteOffers(write, each);
}

/** Brings the picture of an inbox up to date, and gives the messages that are new. */
async function compare({ process, call }: Write, app: App, change?: Change): Promise<Mail[]> {
  const { world, name } = process;
  const listed = await listInbox(world, app);
  for (const mail of app.inbox) {
    const status = listed.find(({ id }) => id === mail.id)?.status ?? 'taken';
    const isNamed = mail === change?.mail;
    if (status === mail.status && !isNamed) continue;
    const endsWithIt = status === 'set_aside' && change?.app === app && app.status === 'done';
    if (mail.status !== 'pending' || status === 'pending')
      world.fail(
        'a message is taken once',
        `${mail.alias} was ${mail.status}, and is ${status} after an entry`,
      );
    else if (!isNamed && !endsWithIt)
      world.fail('no message is lost', `${mail.alias} is ${status}, and no entry says so`);
    else if (isNamed && status === 'set_aside') checkSettingAside(world, change, mail);
    mail.status = status;
    const how =
      endsWithIt && !isNamed
        ? 'at the end'
        : `by ${change?.app === app ? 'its own' : "a child's"} ${change?.entry.kind}`;
    world.log(`${name}   ${mail.alias} is ${status}`);
    world.count(`message: ${status} ${how}`);
  }
  const fresh = listed.filter(({ id }) => !app.inbox.some((mail) => mail.id === id));
  return fresh.map(({ id, action, input, sentAt, status }) => {
    const alias = world.unique('M');
    world.log(`${name}   ${app.alias} gets ${alias}: ${action} ${input ?? ''}`.trimEnd());
    world.count(`message: from ${change === undefined ? 'a gate' : 'a step'}`);
    const node = nodeAt(app.graph, action);
    const mail = {
      id,
      alias,
      to: app,
      action,
      node,
      input,
      sentAt,
      hasVersion: change === undefined || change.app.graph === app.graph,
      storedAt: world.history.length,
      call,
      status,
    };
    app.inbox.push(mail);
    return mail;
  });
}

/** Asks a fresh load which of the pending messages it would accept. */
async function noteOffers({ process: { world, program } }: Write, app: App): Promise<void> {
  if (app.graph.kind !== 'graph') return;
  // An older program cannot load what a newer one has written.
  const loaded = await program.load(app.graph, app.id).catch(() => undefined);
  const now: string[] = loaded?.available() ?? [];
  if (world.time.now < (app.deadline ?? 0)) app.offers = now;
  for (const mail of pendingOf(app)) {
    const names = mail.sentAt < (app.deadline ?? 0) ? [...now, ...app.offers] : now;
    if (mail.node && names.some((name) => nodeAt(app.graph, name) === mail.node))
      mail.openIn = program.version;
  }
}
