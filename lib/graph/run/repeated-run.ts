// Where a run picks up when its idempotency key has been used before.
import type { IdempotentCall } from '../../engine/idempotent-call';
import type { Journal } from '../../journal/journal';
import type { CallMark } from '../../records/entry';
import { childIndex } from '../../records/position';
import { expose } from '../../state/expose';
import type { Task } from '../../support/task';
import type { GraphInstance } from './graph-instance';
import { NO_REQUEST, type Request } from './request';
import type { StepResult } from './run-options';

/** How far an earlier run with the same key got. */
export interface EarlierRun {
  readonly steps: number;
  /** What is left to ask for. */
  readonly request: Request;
  /** A repeat must not run what someone has undone or halted since. */
  readonly isHeldBack: boolean;
  /** Present if it finished. */
  readonly answer: StepResult | undefined;
}

/** Looks for an earlier run of `original`, whose input is `sealed`. */
export function* recallRun(
  idempotent: IdempotentCall,
  { graph, journal }: GraphInstance,
  original: Request,
  sealed: unknown,
): Task<EarlierRun | undefined> {
  const { action: named, input } = original;
  const aliases = (): unknown[][] => graph.aliasesOf(named ?? '').map((name) => ['run', name, sealed]);
  const earlier = yield* idempotent.recall({ parts: ['run', named, sealed], inputs: [input], aliases });
  if (earlier === undefined) return undefined;
  const { steps, entry, answer } = earlier;
  const request = requestAfter(entry.call!, original, journal);
  const { pause } = journal.position!;
  return {
    steps,
    request,
    isHeldBack: request === NO_REQUEST && (pause === 'undone' || pause === 'halted'),
    answer: answer && {
      status: answer.status ?? 'ready',
      action: answer.action ?? null,
      result: answer.before === true ? undefined : expose(entry.result),
      state: answer.state,
    },
  };
}

/** What is left to ask for, when a keyed call is repeated after it got as far as `mark`. */
function requestAfter(mark: CallMark, original: Request, { commits, position }: Journal): Request {
  const { inside, detour } = position!;
  // Format 1 named no child. While the parent is where it was, the child has the key and knows what it has used.
  if (mark.forwardedAt === `${commits}/${detour?.sequence ?? 0}`) return { ...original, isRepeat: true };
  // A child used the input and failed later, which put the parent back. Only asking again carries it on.
  if (inside?.phase === 'suspended' && childIndex(inside, mark.forwardedTo ?? '') !== undefined)
    return { ...NO_REQUEST, action: inside.action, isRepeat: true };
  return NO_REQUEST;
}
