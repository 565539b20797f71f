import { randomUUID } from 'node:crypto';
import {
  type Application,
  ApplicationExistsError,
  type ApplicationRecord,
  ConflictError,
  RejectedError,
  StaleSequenceError,
  type Stategate,
} from '../index';
import { answer } from './answer';
import { type Exchange, isBadId } from './exchange';
import { idempotencyKeyOf, identityOf } from './preconditions';
import { badRequest, methodNotAllowed, Problem } from './problem';
import { carryOn, refuseStrayInput, takeStep, waitOutConflict, type Work } from './stepping';

/** Stores a new application, and performs its entrypoint. */
export async function start(exchange: Exchange): Promise<Response> {
  const { entrypoint, actions } = exchange.exposure;
  if (!actions.has(entrypoint)) throw methodNotAllowed('GET, HEAD');
  const key = idempotencyKeyOf(exchange, 'start');
  // An id that follows from the key lets a repeat find its application.
  const { id = key ?? randomUUID(), input } = await exchange.readBody('id', 'input');
  // No URL can hold a segment of one or two dots.
  if (typeof id !== 'string' || id === '.' || id === '..') throw badId();
  refuseStrayInput(exchange, entrypoint, input);
  exchange.id = id;
  return answer(exchange, 201, begin(exchange, input, key));
}

async function* begin(exchange: Exchange, input: unknown, idempotencyKey: string | undefined): Work {
  const { exposure, headers, id } = exchange;
  const created = await create(exchange);
  const app = created ?? (await findEarlier(exchange, idempotencyKey));
  const isRetry = created === undefined && (await hasOnlyFaulted(exchange, app));
  const { sequence } = app;
  // Relative, so that it holds under any prefix or proxy.
  headers.location = `${encodeURIComponent(exposure.name)}/${encodeURIComponent(id)}`;

  let result: unknown;
  try {
    // Only a new application is at 0, and only the key that began it is let past that.
    const expectedSequence = isRetry ? sequence : 0;
    result = yield* takeStep(exchange, app, exposure.entrypoint, { input, idempotencyKey, expectedSequence });
  } catch (error) {
    const isOvertaken =
      error instanceof StaleSequenceError || (error instanceof ConflictError && error.code === 'conflict');
    if (isOvertaken && created !== undefined && input === undefined) {
      // A worker got to an entrypoint that needs no caller.
      await app.refresh();
    } else {
      // After a fault the application stays: its effects may have happened, and a retry needs their keys.
      const isGone = error instanceof RejectedError && !isRetry && (await discard(exchange));
      if (isGone || isOvertaken) delete headers.location;
      throw error instanceof StaleSequenceError ? taken() : error;
    }
  }
  yield* carryOn(exchange, app, sequence);
  return exchange.represent(app, result);
}

/** Undefined if the id is taken. */
async function create({ gate, exposure, id, grant }: Exchange): Promise<Application | undefined> {
  try {
    return await gate.start(exposure.graph, { id, tenant: grant.tenant });
  } catch (error) {
    if (error instanceof ApplicationExistsError) return undefined;
    throw isBadId(error) ? badId() : error;
  }
}

/** The application that an earlier request with this key may have started. */
async function findEarlier(exchange: Exchange, key: string | undefined): Promise<Application> {
  if (key === undefined) throw taken();
  const app = await exchange.resume().catch((error: unknown) => {
    throw error instanceof Problem ? taken() : error;
  });
  // With no entry, only its id can show that it is this key's.
  if (app.sequence === 0 && app.id !== key) throw taken();
  return app;
}

/** Whether all that ever happened to an application is that its entrypoint threw for this caller. */
async function hasOnlyFaulted({ exposure, grant }: Exchange, app: Application): Promise<boolean> {
  if (app.status !== 'failed') return false;
  const { items: all, cursor } = await app.history();
  // An entrypoint with children has entries that only say that it entered them.
  const items = all.filter(({ kind, action }) => kind !== 'wait' || action !== null);
  const isOwn = (caller: unknown): boolean => identityOf(caller) === identityOf(grant.caller);
  return (
    cursor === null &&
    all[0]?.sequence === 1 &&
    items[0]?.kind === 'failure' &&
    items.every(
      ({ kind, action, caller }) => kind !== 'step' && action === exposure.entrypoint && isOwn(caller),
    )
  );
}

/** Deletes the application, unless a step of it, or of a child at any depth, has committed. */
async function discard({ gate, id, grant: { tenant } }: Exchange): Promise<boolean> {
  for (let tries = 0; ; tries++) {
    const record = await gate.find(id, { tenant });
    if (record !== undefined && (await hasCommitted(gate, record))) return false;
    try {
      await gate.delete(id, { tenant });
      return true;
    } catch (error) {
      if (!(await waitOutConflict(error, tries))) throw error;
    }
  }
}

async function hasCommitted(gate: Stategate, { tenant, id, action }: ApplicationRecord): Promise<boolean> {
  if (action !== null) return true;
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await gate.list({ tenant, parent: id, limit: 1000, cursor });
    for (const child of page.items) if (await hasCommitted(gate, child)) return true;
    cursor = page.cursor;
  }
  return false;
}

function taken(): Problem {
  return new Problem(409, 'application_exists', 'This id is taken.');
}

function badId(): Problem {
  return badRequest('"id" must be a string that is not empty, too long, "." or "..", and has no NUL.');
}
