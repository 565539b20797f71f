import type { Delivery } from '../../engine/delivery';
import type { Step } from '../../engine/step';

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
  /** Present if the request is a message's. */
  readonly delivery?: Delivery | undefined;
  /** An earlier call with this key has had the request checked and recorded. */
  readonly isRepeat?: true;
}

/** The request of a call that has none, or whose own has been used. */
export const NO_REQUEST: Request = {
  action: undefined,
  input: undefined,
  checked: undefined,
  delivery: undefined,
};

/** Whether a request names an action or brings input. */
export function isAsked({ action, input }: Request): boolean {
  return action !== undefined || input !== undefined;
}

/** The message that a request brings, unless an entry has dealt with it. */
export function unsettled({ delivery }: Request): Delivery | undefined {
  return delivery?.outcome === undefined ? delivery : undefined;
}
