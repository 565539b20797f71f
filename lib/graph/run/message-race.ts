// When an automatic step must let a message go first.
import type { Call } from '../../engine/call';
import type { Pending } from '../../engine/inbox';
import { readLatest } from '../../journal/read';
import { activeVisit, childIndex } from '../../records/position';
import { type Task, wait } from '../../support/task';
import { actionsByName } from '../compile/action-names';
import type { GraphInstance } from './graph-instance';
import type { OpenRequest } from './next-moves';

const ALL = 2 ** 31 - 1;

/**
 * Whether the next automatic step is not to begin. A call that `takesMessages` lets any go first that it can
 * take. Every other call only lets a message beat a deadline.
 */
export function* yieldsToMessage(call: Call, instance: GraphInstance, takesMessages: boolean): Task<boolean> {
  const { moves, journal, graph } = instance;
  const inbox = instance.inbox!;
  const isDeadline = moves.firing !== undefined && moves.closesAt <= call.clock.now();
  if (isDeadline && (inbox.isStale || journal.lease.takeovers > 0)) yield* inbox.refresh();
  if (takesMessages) {
    if (instance.hasMessageToTake(moves)) return true;
  } else if (isDeadline) {
    const nameOf = ({ action }: Pending): string | undefined => actionsByName(graph).get(action)?.name;
    if (inbox.pending.some((message) => cameInTime(moves.requests, nameOf(message), message.sentAt))) {
      // Its parent cannot take the message for it, and would stay due for this deadline until it has had a turn.
      if (call.unattended !== undefined) call.unattended.turn!.deferredTo = journal.id;
      return true;
    }
  }
  if (!isDeadline || journal.parent === null || moves.requests.length === 0) return false;
  const holder = yield* ancestorWithMessage(instance);
  if (holder !== undefined && call.unattended !== undefined) call.unattended.turn!.deferredTo = holder;
  return holder !== undefined;
}

function cameInTime(requests: readonly OpenRequest[], action: string | undefined, sentAt: number): boolean {
  return requests.some(({ name, until }) => name === action && sentAt < until);
}

/** The ancestor that has a message for this child, stamped before its deadline. */
function* ancestorWithMessage({ journal, moves }: GraphInstance): Task<string | undefined> {
  const { store, tenant } = journal;
  const line = [journal.id];
  for (let id = journal.parent; id !== null; id = (yield* wait(store.find({ tenant, id })))?.parent ?? null) {
    line.push(id);
    const rows = yield* wait(
      store.readMessages!({ tenant, id }, { statuses: ['pending'], limit: ALL, bodyLimit: 0 }),
    );
    const early = rows.filter(
      ({ action, sentAt }) => action?.includes('/') === true && sentAt < moves.closesAt,
    );
    const prefix = early.length === 0 ? undefined : yield* prefixOf(journal, line);
    if (prefix === undefined) continue;
    const requests = moves.requests.map(({ name, until }) => ({ name: prefix + name, until }));
    if (early.some(({ action, sentAt }) => cameInTime(requests, action!, sentAt))) return id;
  }
  return undefined;
}

/** How the last of a line of ancestors names the actions of the first, unless it would hand it no message. */
function* prefixOf(
  { store, tenant }: GraphInstance['journal'],
  line: readonly string[],
): Task<string | undefined> {
  let prefix = '';
  for (let level = 1; level < line.length; level++) {
    const { head } = yield* readLatest(store, { tenant, id: line[level]!, anyClass: true });
    const { heading, cancel } = head.position!;
    const visit = activeVisit(head.position!);
    if (visit === undefined || childIndex(visit, line[level - 1]!) === undefined) return undefined;
    const isElsewhere =
      (heading?.to ?? visit.action) !== visit.action || (cancel?.phase ?? 'cleaning') !== 'cleaning';
    if (isElsewhere || head.bookkeeping.rollback !== undefined) return undefined;
    prefix = `${visit.action}/${prefix}`;
  }
  return prefix;
}
