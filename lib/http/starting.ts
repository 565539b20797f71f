import { randomUUID } from 'node:crypto';
import {
  type Application,
  ApplicationExistsError,
  ConflictError,
  RejectedError,
  StaleSequenceError,
} from '../index';
import { answer } from './answer';
import { type Exchange, isBadId } from './exchange';
import { idempotencyKeyOf, identityOf } from './preconditions';
import { badId, methodNotAllowed, Problem, taken } from './problem';
import { carryOn, refuseStrayInput, takeStep, type Work } from './stepping';

/** What a request gives the entrypoint. */
interface First {
  readonly input: unknown;
  readonly idempotencyKey: string | undefined;
}

/** An application whose entrypoint has run, and the sequence at which the request found it. */
interface Begun {
  readonly app: Application;
  readonly sequence: number;
  readonly result: unknown;
}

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
  return answer(exchange, 201, begin(exchange, { input, idempotencyKey: key }));
}

async function* begin(exchange: Exchange, first: First): Work {
  // Looked up first, since the filters of a repeat may now refuse what they once let through.
  const record = await exchange.find().catch((error: unknown) => {
    throw isBadId(error) ? badId() : error;
  });
  const created = record === undefined ? yield* create(exchange, first) : undefined;
  const { app, sequence, result } = created ?? (yield* repeat(exchange, first));
  yield* carryOn(exchange, app, sequence);
  return exchange.represent(app, result);
}

/** Checks the input, stores the application and performs its entrypoint, in one call. Undefined if another request stored it first. */
async function* create(exchange: Exchange, first: First): Work<Begun | undefined> {
  const { gate, exposure, id, grant, headers } = exchange;
  const app = await gate.unstarted(exposure.graph, { id, tenant: grant.tenant });
  headers.location = locationOf(exchange);
  try {
    return { app, sequence: 0, result: yield* takeStep(exchange, app, exposure.entrypoint, first) };
  } catch (error) {
    const isStored = await exchange.find().then(Boolean, () => undefined);
    const isRefused = error instanceof RejectedError;
    const isOvertaken =
      app.sequence === 0 &&
      ((error instanceof ApplicationExistsError && error.id === id) || (isRefused && isStored === true));
    if (isOvertaken) {
      delete headers.location;
      return undefined;
    }
    // After a fault the application stays: its effects may have happened, and a retry needs their keys.
    if (isStored === false) delete headers.location;
    throw error;
  }
}

/** Answers a start whose id exists, if that is the work of an earlier request with the same key. */
async function* repeat(exchange: Exchange, first: First): Work<Begun> {
  const { exposure, headers } = exchange;
  const app = await findEarlier(exchange, first.idempotencyKey);
  const { sequence } = app;
  // Only the key that began an application is let past 0.
  const expectedSequence = (await hasOnlyFaulted(exchange, app)) ? sequence : 0;
  headers.location = locationOf(exchange);
  try {
    const result = yield* takeStep(exchange, app, exposure.entrypoint, { ...first, expectedSequence });
    return { app, sequence, result };
  } catch (error) {
    if (error instanceof StaleSequenceError || error instanceof ConflictError) delete headers.location;
    throw error instanceof StaleSequenceError ? taken() : error;
  }
}

/** Relative, so that it holds under any prefix or proxy. */
function locationOf({ exposure, id }: Exchange): string {
  return `${encodeURIComponent(exposure.name)}/${encodeURIComponent(id)}`;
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
