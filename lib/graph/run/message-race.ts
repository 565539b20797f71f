// When an automatic step must let a message, or an ancestor's deadline, go first.
import type { Call } from '../../engine/call';
import type { Pending } from '../../engine/inbox';
import { readLatest } from '../../journal/read';
import type { StoredMessage } from '../../records/message';
import { activeVisit, childIndex } from '../../records/position';
import { type Task, wait } from '../../support/task';
import { actionsByName } from '../compile/action-names';
import { GraphCatalog } from '../compile/graph-catalog';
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
  if (!isDeadline || journal.parent === null || (moves.requests.length === 0 && !call.runtime.hasRaces))
    return false;
  const holder = yield* ancestorWithMessage(instance);
  if (holder !== undefined && call.unattended !== undefined) call.unattended.turn!.deferredTo = holder;
  return holder !== undefined;
}

function cameInTime(requests: readonly OpenRequest[], action: string | undefined, sentAt: number): boolean {
  return requests.some(({ name, until }) => name === action && sentAt < until);
}

/** The ancestor that has a message for this child, or for a branch that it races, stamped before its deadline. */
function* ancestorWithMessage({ journal, moves, runtime }: GraphInstance): Task<string | undefined> {
  const { store, tenant } = journal;
  const line = [journal.id];
  for (let id = journal.parent; id !== null;) {
    line.push(id);
    const record = yield* wait(store.find({ tenant, id }));
    const rows = yield* wait(
      store.readMessages!({ tenant, id }, { statuses: ['pending'], limit: ALL, bodyLimit: 0 }),
    );
    const early = rows.filter(
      ({ action, sentAt }) => action?.includes('/') === true && sentAt < moves.closesAt,
    );
    const view = early.length === 0 ? undefined : yield* viewFrom(journal, line, moves.requests);
    // The message, and the ancestors' positions, may each be from before a rename.
    const graph = view && GraphCatalog.of(runtime).named(record?.graph ?? null);
    const today = (name: string): string => (graph && actionsByName(graph).get(name)?.name) ?? name;
    const [own, rivals] = [view?.own, view?.rivals].map((requests = []) =>
      requests.map(({ name, until }) => ({ name: today(name), until })),
    );
    // What a parent has noted of a rival may be out of date, so a message that it has examined does not count.
    const beats = ({ action, sentAt, isExamined }: StoredMessage): boolean =>
      cameInTime(own!, today(action!), sentAt) ||
      (!isExamined && cameInTime(rivals!, today(action!), sentAt));
    if (early.some(beats)) return id;
    id = record?.parent ?? null;
  }
  return undefined;
}

/** The requests of a child, and of the branches that it races, as the last of its line of ancestors names them. Undefined if that would hand on none. */
function* viewFrom(
  { store, tenant }: GraphInstance['journal'],
  line: readonly string[],
  own: readonly OpenRequest[],
): Task<Record<'own' | 'rivals', readonly OpenRequest[]> | undefined> {
  let rivals: readonly OpenRequest[] = [];
  for (let level = 1; level < line.length; level++) {
    const { head } = yield* readLatest(store, { tenant, id: line[level]!, anyClass: true });
    const { heading, cancel } = head.position!;
    const visit = activeVisit(head.position!);
    if (visit === undefined || childIndex(visit, line[level - 1]!) === undefined) return undefined;
    const isElsewhere =
      (heading?.to ?? visit.action) !== visit.action || (cancel?.phase ?? 'cleaning') !== 'cleaning';
    if (isElsewhere || head.bookkeeping.rollback !== undefined) return undefined;
    const offered =
      visit.isRace === true
        ? visit.available.map((name, at) => ({ name, until: visit.until?.[at] ?? Infinity }))
        : [];
    const qualify = ({ name, until }: OpenRequest): OpenRequest => ({
      name: `${visit.action}/${name}`,
      until,
    });
    [own, rivals] = [own.map(qualify), [...rivals, ...offered].map(qualify)];
  }
  return { own, rivals };
}

/**
 * Whether a child that is being run for its ancestors is to begin no further step, because one of them is to leave by a
 * transition from `anywhere`. That one holds its own lease, so nobody else could tell the child.
 */
export function* isAncestorLeaving(call: Call): Task<boolean> {
  // A clean-up is what leaving asks for.
  for (
    let inner = call;
    inner.parent !== undefined && inner.journal.position!.cancel === undefined;
    inner = inner.parent
  ) {
    const { instance, unattended, parent } = inner.parent;
    const { moves, graph, inbox } = instance as GraphInstance;
    if (moves.firing !== undefined) return true;
    if (unattended === undefined || parent !== undefined || graph.anywhere.onRequest.length === 0) continue;
    const leaves = (message: Pending): boolean =>
      actionsByName(graph).get(message.action)?.outermost !== moves.awaited &&
      instance.mayTake(moves, message);
    if ((yield* inbox!.peek()).some(leaves)) return true;
  }
  return false;
}
