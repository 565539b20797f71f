import type { Application, CallOptions } from '../index';
import { answer } from './answer';
import { etagOf } from './entity-tags';
import type { Exchange } from './exchange';
import { jsonResponse } from './json';
import { expectedSequenceOf, idempotencyKeyOf } from './preconditions';
import { notAvailable, notFound, Problem, rejected } from './problem';
import { carryOn, refuseStrayInput, requireExposed, takeStep, type Work } from './stepping';

/** Performs an action, and the automatic ones after it. */
export async function perform(exchange: Exchange, action: string): Promise<Response> {
  const [app, input] = await prepare(exchange, action);
  const options = { ...preconditionsOf(exchange, app), input };
  async function* work(): Work {
    const { sequence } = app;
    const result = yield* takeStep(exchange, app, action, options);
    yield* carryOn(exchange, app, sequence);
    return exchange.represent(app, result);
  }
  return answer(exchange, 200, work());
}

/** Refuses what `perform` would, and runs no action. */
export async function check(exchange: Exchange, action: string): Promise<Response> {
  const [app, input] = await prepare(exchange, action);
  const expectedSequence = expectedSequenceOf(exchange, app);
  const outcome = await app.validate(action, input, { ...exchange.callOptions, expectedSequence });
  if (outcome.ok) return new Response(null, { status: 204, headers: etagOf(app) });
  throw outcome.error.code === 'action_not_available'
    ? notAvailable(exchange.available(app))
    : rejected(outcome.error);
}

/** Undoes or redoes one step. */
export async function travel(exchange: Exchange, direction: 'undo' | 'redo'): Promise<Response> {
  if (!exchange.exposure.undo) throw notFound();
  await exchange.readBody();
  const app = await exchange.resume();
  const moved = await app[direction](1, { ...exchange.callOptions, ...preconditionsOf(exchange, app) });
  if (moved === 0) throw new Problem(409, `nothing_to_${direction}`, `There is no step to ${direction}.`);
  return jsonResponse(exchange.represent(app), 200, etagOf(app));
}

async function prepare(exchange: Exchange, action: string): Promise<[Application, unknown]> {
  requireExposed(exchange, action);
  const { input } = await exchange.readBody('input');
  const app = await exchange.resume();
  refuseStrayInput(exchange, action, input);
  return [app, input];
}

function preconditionsOf(exchange: Exchange, app: Application): CallOptions {
  return {
    idempotencyKey: idempotencyKeyOf(exchange, 'call'),
    expectedSequence: expectedSequenceOf(exchange, app),
  };
}
