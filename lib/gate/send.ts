import { preadmit } from '../action/admit';
import { create, firstProgress } from '../engine/commit';
import { inboxFull, newMessage } from '../engine/outbox';
import {
  ActionNotAvailableError,
  ApplicationExistsError,
  ApplicationNotFoundError,
  RejectedError,
  UsageError,
} from '../errors';
import { actionsByName, redactionOf } from '../graph/compile/action-names';
import type { GraphPlan } from '../graph/compile/graph-plan';
import { GraphInstance } from '../graph/run/graph-instance';
import { safeUpkeep } from '../journal/safe-writes';
import type { NewMessage } from '../records/message';
import { expose } from '../state/expose';
import { seal, sealForAudit } from '../state/seal';
import { lacksTransactions, type MessageStore } from '../store/optional-methods';
import type { ApplicationKey } from '../store/state-store';
import type { Sql } from '../store/transaction';
import { requireIdentifier } from '../support/arguments';
import { drive, promised } from '../support/task';
import { findForbiddenKey, isolateInput, RefusedInput } from '../validation/isolate-input';
import type { SendOptions } from './gate-options';

/** The keys of {@link SendOptions}, besides `tenant`. */
export const SEND_OPTIONS = ['action', 'input', 'caller', 'idempotencyKey', 'start', 'sql'];

/** What `gate.send` gives. */
export interface SendResult {
  /** `duplicate` if the application has had the key, and else `done` if it has ended. Only `queued` stores anything. */
  readonly status: 'queued' | 'duplicate' | 'done';
}

/** Checks a message and puts it into the form that is stored. It copies the input before its first wait. */
export async function composeMessage(graph: GraphPlan, options: SendOptions): Promise<NewMessage> {
  const { runtime, version } = graph;
  const { action, idempotencyKey: key, start = false } = options;
  if (typeof start !== 'boolean') throw new UsageError('invalid_argument', '`start` must be true or false.');
  if (options.sql !== undefined && typeof options.sql !== 'function')
    throw new UsageError(
      'invalid_argument',
      '`sql` must be a function that runs a statement and gives its rows.',
    );
  if (key !== undefined) requireIdentifier('An idempotency key', key, runtime.limits.idLength);
  const actions = actionsByName(graph);
  const named = actions.get(action);
  if (named === undefined)
    throw new ActionNotAvailableError(typeof action === 'string' ? action : null, [
      ...new Set([...actions.values()].map(({ name }) => name)),
    ]);
  const { plan, children } = named.node;
  const given = isolateInput(options.input, runtime.limits.inputDepth);
  const refused =
    given instanceof RefusedInput
      ? given
      : plan.input?.kind === 'unchecked'
        ? undefined
        : findForbiddenKey(given);
  // No rule would notice what storing has made of an unchecked input, so that must be data as it is.
  const input =
    refused !== undefined
      ? undefined
      : plan.input?.kind === 'unchecked'
        ? seal(given, 'input')
        : sealForAudit(given);
  const caller = sealForAudit(options.caller);
  // Which action of a subgraph gets the input is not known until the message is taken.
  if (children?.definition.kind !== 'subgraph' || refused !== undefined) {
    const outcome = await preadmit(plan, refused ?? isolateInput(expose(input), Infinity), runtime.logger);
    if (!outcome.ok) throw new RejectedError(outcome.error);
  }
  return newMessage(runtime, named.name, key, { input, caller, version, redact: redactionOf([named.node]) });
}

/** Stores a message, and with `start` its application too if there is none. */
export async function send(
  graph: GraphPlan,
  store: MessageStore,
  key: ApplicationKey,
  message: NewMessage,
  { start, sql }: { readonly start: boolean; readonly sql: Sql | undefined },
): Promise<SendResult> {
  const { runtime } = graph;
  const post = async (): Promise<SendResult> => {
    const to = { ...key, graph: graph.graph };
    const status = await safeUpkeep(store, () => store.send(to, message, runtime.limits.pendingMessages));
    if (status === 'full') throw inboxFull(runtime, key.id);
    return { status };
  };
  const postOrStart = (starting: typeof whileStarting): Promise<SendResult> =>
    post().catch((error: unknown) => {
      if (start && error instanceof ApplicationNotFoundError) return starting(graph, store, key, post);
      throw error;
    });
  const announce = (): void => runtime.announceMail(key, graph.graph);
  if (sql !== undefined) store.refuseOutsideTransactions?.('`sql`');
  // A memory store has no part in any transaction. It takes `sql` so that tests can run the same code.
  if (sql === undefined || (store.joinTransaction === undefined && store.beginStep !== undefined)) {
    const result = await postOrStart(whileStarting);
    if (result.status === 'queued') announce();
    return result;
  }
  if (store.joinTransaction === undefined) throw lacksTransactions('send() with `sql`');
  const isHeard = runtime.wakeListeners.size + runtime.dueListeners.size > 0;
  return store.joinTransaction(sql, () => postOrStart(startingUnseen), isHeard ? announce : undefined);
}

async function whileStarting(
  graph: GraphPlan,
  store: MessageStore,
  key: ApplicationKey,
  post: () => Promise<SendResult>,
): Promise<SendResult> {
  const instance = prepared(graph, store, key);
  // Held, or a scheduler could run the entrypoint before the message that asks for it is there.
  instance.isUnborn = !graph.entrypoint.plan.needsInput;
  try {
    await promised(() => drive(create(instance))).catch(unlessExists);
    return await post();
  } finally {
    await drive(instance.journal.lease.letGo());
    instance.announce();
  }
}

/** In a transaction, nobody sees the application before its message. */
async function startingUnseen(
  graph: GraphPlan,
  store: MessageStore,
  key: ApplicationKey,
  post: () => Promise<SendResult>,
): Promise<SendResult> {
  const instance = prepared(graph, store, key);
  await promised(() => drive(instance.journal.create(firstProgress(instance), null, false))).catch(
    unlessExists,
  );
  return post();
}

function prepared(graph: GraphPlan, store: MessageStore, key: ApplicationKey): GraphInstance {
  const instance = new GraphInstance(graph, store, key);
  instance.journal.prepare(graph.firstState, graph.startPosition());
  return instance;
}

function unlessExists(error: unknown): void {
  if (!(error instanceof ApplicationExistsError)) throw error;
}
