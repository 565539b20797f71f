import type { Step } from '../../engine/step';
import type { Journal } from '../../journal/journal';
import type { CallMark } from '../../records/entry';
import { childIndex } from '../../records/position';

/** A step whose filters passed when its application had this many commits. */
export interface Checked {
  readonly step: Step;
  readonly commits: number;
}

/** What a caller asks of an application. Without either, it asks only that it go on. */
export interface Request {
  readonly action: string | undefined;
  /** From `isolateInput`. */
  readonly input: unknown;
  /** The step that will take the input, here or in a child, if its checks have already passed. */
  readonly checked?: Checked | undefined;
  /** An earlier call with this key has had the request checked and recorded. */
  readonly isRepeat?: true;
}

/** The request of a call that has none, or whose own has been used. */
export const NO_REQUEST: Request = { action: undefined, input: undefined, checked: undefined };

/** Whether a request names an action or brings input. */
export function isAsked({ action, input }: Request): boolean {
  return action !== undefined || input !== undefined;
}

/** What is left to ask for, when a keyed call is repeated after it got as far as `mark`. */
export function requestAfter(mark: CallMark, original: Request, { commits, position }: Journal): Request {
  const { inside, detour } = position!;
  // Format 1 named no child. While the parent is where it was, the child has the key and knows what it has used.
  if (mark.forwardedAt === `${commits}/${detour?.sequence ?? 0}`) return { ...original, isRepeat: true };
  // A child used the input and failed later, which put the parent back. Only asking again carries it on.
  if (inside?.phase === 'suspended' && childIndex(inside, mark.forwardedTo ?? '') !== undefined)
    return { ...NO_REQUEST, action: inside.action, isRepeat: true };
  return NO_REQUEST;
}
