// What an application has before it: its messages, its branches and its cancellation.
import { inspect } from 'node:util';
import type { ApplicationRecord, Message, Stategate, StateStore } from '../index';
import { problemOf } from './problem';
import type { Branches, CancelSummary, MessageSummary, Outlook } from './protocol';
import type { Position } from './step-summary';
import { shorten } from './value-tree';

const MOST_MESSAGES = 50;
const MOST_BRANCHES = 12;

/** Reads all three. A damaged message is reported, and does not hide the other two. */
export async function readOutlook(
  store: StateStore,
  gate: Stategate,
  record: ApplicationRecord,
): Promise<Outlook> {
  const position = await positionOf(store, record);
  const [messages, branches, cancellation] = await Promise.all([
    messagesOf(store, gate, record),
    branchesOf(gate, record, position),
    position?.cancel ? cancelOf(position.cancel, record) : requestedCancel(store, record),
  ]);
  return { now: Date.now(), ...messages, branches, cancellation };
}

async function messagesOf(
  store: StateStore,
  gate: Stategate,
  { id, tenant }: ApplicationRecord,
): Promise<Pick<Outlook, 'messages' | 'moreMessages' | 'messagesProblem'>> {
  const none = { messages: [], moreMessages: false, messagesProblem: null };
  if (store.readMessages === undefined) return none;
  try {
    const { items, cursor } = await gate.messages(id, { tenant, limit: MOST_MESSAGES });
    return { ...none, messages: items.map(summaryOf), moreMessages: cursor !== null };
  } catch (error) {
    const problem = problemOf(error);
    if (problem.kind === 'unavailable') throw error;
    return { ...none, messagesProblem: problem };
  }
}

/** The fields of a stored body, or none if it is damaged. The step's own panel reports that. */
export function fieldsOf<T>(body: string | null | undefined): Partial<T> {
  try {
    return { ...(JSON.parse(body ?? '') as T) };
  } catch {
    return {};
  }
}

async function positionOf(
  store: StateStore,
  { id, tenant, sequence }: ApplicationRecord,
): Promise<Position | undefined> {
  const [last] = await store.readEntries({ id, tenant }, Math.max(sequence - 1, 0), 1);
  return fieldsOf<{ position: Position }>((last ?? (await store.readSnapshot({ id, tenant })))?.body)
    .position;
}

function summaryOf({ id, action, status, sentAt, input, caller, rejection, error }: Message): MessageSummary {
  return {
    id,
    action,
    status,
    sentAt,
    // That of a pending message has not been redacted yet.
    input: status === 'pending' ? undefined : preview(input),
    caller: preview(caller),
    reason: rejection?.message ?? (error && `${error.name}: ${error.message}`),
  };
}

/** The children of the visit under way, or else of the latest one. */
async function branchesOf(
  gate: Stategate,
  { id, tenant }: ApplicationRecord,
  position: Position | undefined,
): Promise<Branches | null> {
  const { inside } = position ?? {};
  const visit =
    inside?.visit ?? (await gate.list({ tenant, parent: id, limit: 1 })).items[0]?.id.replace(/\d+$/, '');
  if (typeof visit !== 'string') return null;
  const items: Branches['items'][number][] = [];
  for (let index = 0; index <= MOST_BRANCHES; index++) {
    const child = await gate.find(`${visit}${index}`, { tenant });
    const name = inside?.each?.length === inside?.count ? inside?.each?.[index] : undefined;
    if (child?.parent === id) items.push({ name: name ?? child.graph ?? child.id, index, record: child });
  }
  if (items.length === 0) return null;
  return {
    action: inside?.action ?? null,
    items: items.slice(0, MOST_BRANCHES),
    more: items.length > MOST_BRANCHES || (inside?.count ?? 0) > items.length,
  };
}

async function requestedCancel(store: StateStore, record: ApplicationRecord): Promise<CancelSummary | null> {
  const { id, tenant, status } = record;
  if (status === 'done') return null;
  const query = { statuses: ['pending'] as const, isCancel: true, limit: 1 };
  const [request] = (await store.readMessages?.({ id, tenant }, query)) ?? [];
  return request ? cancelOf({ ...fieldsOf(request.body), phase: 'sent' }, record) : null;
}

function cancelOf(
  { phase, reason, caller, byParent }: NonNullable<Position['cancel']>,
  { status }: ApplicationRecord,
): CancelSummary {
  return { phase: status === 'done' ? 'over' : phase, reason, caller: preview(caller), byParent };
}

function preview(value: unknown): string | undefined {
  const options = { breakLength: Infinity, depth: 2, maxArrayLength: 10, maxStringLength: 120 };
  return value === undefined ? undefined : shorten(inspect(value, options));
}
