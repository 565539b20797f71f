import { setTimeout as sleep } from 'node:timers/promises';
import { type Application, ConflictError, type RunOptions, type StepResult } from '../index';
import type { Exchange, Representation } from './exchange';
import { notFound, rejected } from './problem';

/** Work that yields the chunks to send, if the answer is a stream. */
export type Work<Result = Representation> = AsyncGenerator<unknown, Result, void>;

/** The pauses before further tries at a lease that another request holds for a moment. */
const PAUSES_MS = [5, 10, 20, 40, 80, 160, 320];

/** Throws a 404 unless the action is exposed. */
export function requireExposed({ exposure }: Exchange, action: string): void {
  if (!exposure.actions.has(action)) throw notFound();
}

/** A subgraph would hand the input to whichever of its actions waits, exposed or not. */
export function refuseStrayInput({ exposure }: Exchange, action: string, input: unknown): void {
  if (input === undefined || exposure.actions.get(action)?.kind !== 'none') return;
  const message = 'this action takes no input';
  throw rejected({
    code: 'invalid_input',
    message,
    path: [],
    issues: [{ path: [], rule: 'noInput', message }],
  });
}

/** Takes the one step that the client named, and gives what may be shown of its result. */
export async function* takeStep(
  exchange: Exchange,
  app: Application,
  action: string,
  options: Pick<RunOptions, 'input' | 'idempotencyKey' | 'expectedSequence'>,
): Work<unknown> {
  const step = yield* run(exchange, app, { ...options, action, maxSteps: 1 });
  // After an `onError` transition, the result is another action's.
  if (step.action !== action) return undefined;
  return exchange.exposure.show.result?.(step.result, action, exchange.grant.caller);
}

/** Runs the automatic actions after the client's. That one stands, so their failure is logged, and shows in the status. */
export async function* carryOn(exchange: Exchange, app: Application, sequenceBefore: number): Work<void> {
  const { exposure, gate, signal } = exchange;
  // A repeated request must not run again what has been undone since.
  if (exposure.maxSteps === 1 || (app.sequence === sequenceBefore && app.canRedo)) return;
  try {
    for (let tries = 0; app.status === 'ready'; tries++) {
      try {
        yield* run(exchange, app, { maxSteps: exposure.maxSteps - 1 });
        return;
      } catch (error) {
        if (!(await waitOutConflict(error, tries))) throw error;
        await app.refresh();
      }
    }
  } catch (error) {
    if (isHeld(error) || signal?.aborted === true) return;
    gate.logger.error(`An automatic action of application ${JSON.stringify(app.id)} failed.`, error);
  }
}

/** Pauses and gives true if the error is a held lease that is worth another try. */
async function waitOutConflict(error: unknown, tries: number): Promise<boolean> {
  const pause = PAUSES_MS[tries];
  return isHeld(error) && pause !== undefined && sleep(pause, true);
}

function isHeld(error: unknown): boolean {
  return error instanceof ConflictError && error.code === 'conflict';
}

async function* run(exchange: Exchange, app: Application, own: RunOptions): Work<StepResult> {
  const options = { ...exchange.callOptions, ...own };
  if (exchange.signal === undefined) return app.run(options);

  const { exposure, grant } = exchange;
  const { sequence } = app;
  // What runs inside a subgraph or a branch counts as the action that holds it.
  const isOwn = app.graph.actions.some(({ name }) => name === own.action);
  const named = isOwn ? own.action : own.action?.split('/')[0];
  const chunks: AsyncIterator<unknown, StepResult> = app.stream(options);
  try {
    for (;;) {
      const { done, value } = await chunks.next();
      if (done === true) return value;
      // Once something has been journalled, the graph has chosen what runs.
      const running = app.sequence === sequence ? (named ?? app.next) : (app.next ?? named);
      const action = running ?? '';
      const byDefault = exposure.actions.has(action) ? value : undefined;
      const shown = exposure.show.chunk ? exposure.show.chunk(value, action, grant.caller) : byDefault;
      if (shown !== undefined) yield shown;
    }
  } finally {
    await chunks.return?.();
  }
}
