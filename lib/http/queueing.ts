// Messages and cancels. A request only stores them, so it needs no lease, and is answered with 202.
import { type ApplicationRecord, GraphMismatchError } from '../index';
import { type Exchange, isBadId } from './exchange';
import { jsonResponse } from './json';
import { idempotencyKeyOf } from './preconditions';
import { badId, badRequest, limitOf, notFound, Problem, taken } from './problem';
import { refuseStrayInput, requireExposed } from './stepping';

/** The most characters that `gate.cancel` takes as a reason. */
export const REASON_LENGTH = 4096;

/** Whether a message is to start its application. That is in the URL, so that it is authorized before the body is read. */
export function asksToStart({ url }: Request): boolean {
  const start = new URL(url).searchParams.get('start') ?? 'false';
  if (start !== 'true' && start !== 'false') throw badRequest('"start" must be true or false.');
  return start === 'true';
}

/** Stores a message for an exposed action. */
export async function send(exchange: Exchange, action: string): Promise<Response> {
  const { gate, exposure, id, grant, request } = exchange;
  requireExposed(exchange, action);
  refuseConditions(request);
  const start = asksToStart(request);
  if (start && !exposure.actions.has(exposure.entrypoint))
    throw badRequest('Clients cannot start this graph. Leave "start" out.');
  const idempotencyKey = idempotencyKeyOf(exchange, 'message');
  const { input } = await exchange.readBody('input');
  const unreachable = start ? taken : notFound;
  const record = await find(exchange, start ? badId : notFound);
  if (record === undefined ? !start : !isReachable(exchange, record)) throw unreachable();
  refuseStrayInput(exchange, action, input);

  const message = { action, input, idempotencyKey, start, caller: grant.caller, tenant: grant.tenant };
  const { status } = await gate.send(exposure.graph, id, message).catch((error: unknown) => {
    throw error instanceof GraphMismatchError ? unreachable() : (limitOf(error) ?? error);
  });
  if (status === 'done') throw ended();
  return jsonResponse({ status }, 202);
}

/** Stores a request to cancel. */
export async function cancel(exchange: Exchange): Promise<Response> {
  const { gate, id, grant, request } = exchange;
  refuseConditions(request);
  const { reason } = await exchange.readBody('reason');
  if (reason !== undefined && (typeof reason !== 'string' || reason.length > REASON_LENGTH))
    throw badRequest(`"reason" must be a string of at most ${REASON_LENGTH} characters.`);
  const record = await find(exchange, notFound);
  if (record === undefined || !isReachable(exchange, record)) throw notFound();

  const isQueued = await gate
    .cancel(id, { reason, caller: grant.caller, tenant: grant.tenant })
    .catch((error: unknown) => {
      throw limitOf(error) ?? error;
    });
  // A client that repeats a cancel whose answer it lost must not be told that it came too late.
  if (!isQueued && (await exchange.find())?.conclusion !== 'cancelled') throw ended();
  return jsonResponse({ status: isQueued ? 'queued' : 'duplicate' }, 202);
}

function find(exchange: Exchange, ifBadId: () => Problem): Promise<ApplicationRecord | undefined> {
  return exchange.find().catch((error: unknown) => {
    throw isBadId(error) ? ifBadId() : error;
  });
}

/** `gate.cancel` asks for no graph. A child is its parent's business, even where its own graph is served too. */
function isReachable({ exposure }: Exchange, { graph, parent }: ApplicationRecord): boolean {
  return graph === exposure.name && parent === null;
}

/** Ignoring a condition would do what the client meant to prevent. */
function refuseConditions({ headers }: Request): void {
  if (headers.has('if-match') || headers.has('if-none-match'))
    throw badRequest('This is carried out later, so it cannot depend on If-Match or If-None-Match.');
}

function ended(): Problem {
  return new Problem(409, 'application_done', 'The application has ended, so nothing was stored.');
}
