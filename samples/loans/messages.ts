import { ok, type Outcome, reject } from 'stategate';
import { isCaseId } from '../common/case-id';
import { plainName } from '../common/csv/names';
import { parseCents } from '../common/money';
import type { LoanRequest, SignOff } from './loan/inputs';
import type { LogEvent, Unused } from './log';

/** What to ask of a loan, in the form that `gate.send` takes. */
type Message =
  | { readonly action: 'submit'; readonly input: LoanRequest }
  | { readonly action: 'grant/approve' | 'grant/register' | 'grant/activate'; readonly input: SignOff }
  | { readonly action: 'screen' | 'preaccept' | 'accept' | 'finalize' | 'decline' | 'cancel' };

type ActionName = Message['action'];

/** An event, with the message that stands for it. */
export interface Delivery {
  readonly event: LogEvent;
  readonly message: Message;
}

const TO_GRANT = {
  A_SUBMITTED: 'submit',
  A_PARTLYSUBMITTED: 'screen',
  A_PREACCEPTED: 'preaccept',
  A_ACCEPTED: 'accept',
  A_FINALIZED: 'finalize',
  A_APPROVED: 'grant/approve',
  A_REGISTERED: 'grant/register',
  A_ACTIVATED: 'grant/activate',
} as const;

const ACTIONS = new Map(
  Object.entries({ ...TO_GRANT, A_DECLINED: 'decline', A_CANCELLED: 'cancel' } as const).map(
    ([activity, action]) => [plainName(activity), action],
  ),
);

/** Turns a log into messages whose outcome is the same in whatever order they arrive. */
export function toMessages(events: readonly LogEvent[]): { deliveries: Delivery[]; unused: Unused[] } {
  const deliveries: Delivery[] = [];
  const unused: Unused[] = [];
  const asked = new Map<string, ActionName[]>();
  for (const event of events) {
    const earlier = asked.get(event.loanId) ?? [];
    const message = messageFor(event, earlier);
    if (message.ok) {
      deliveries.push({ event, message: message.value });
      asked.set(event.loanId, [...earlier, message.value.action]);
    } else unused.push({ event, reason: message.error });
  }
  return { deliveries, unused };
}

function messageFor({ loanId, activity, amount, time }: LogEvent, earlier: ActionName[]): Outcome<Message> {
  if (!isCaseId(loanId)) return reject('invalid_case', 'a case must be one line of 1 to 255 characters');
  const action = ACTIONS.get(plainName(activity));
  if (action === undefined) return reject('unknown_activity', `"${activity}" is not a known activity`);

  // Of two messages that exclude each other, a loan takes the first to arrive. Only the log knows which came first.
  if (earlier.includes(action)) return reject('repeated_activity', 'the log already has this activity');
  if (hasEnding(earlier) && (isEarlyEnd(action) || isSignOff(action)))
    return reject('already_ended', 'an earlier line ends this loan');

  if (isSignOff(action)) return ok({ action, input: { time } });
  if (action !== 'submit') return ok({ action });
  const cents = parseCents(amount);
  return cents.ok ? ok({ action, input: { cents: cents.value } }) : cents;
}

function hasEnding(actions: ActionName[]): boolean {
  return actions.some(isEarlyEnd) || Object.values(TO_GRANT).every((action) => actions.includes(action));
}

function isEarlyEnd(action: ActionName): boolean {
  return action === 'decline' || action === 'cancel';
}

function isSignOff(action: ActionName): action is Extract<ActionName, `grant/${string}`> {
  return action.startsWith('grant/');
}
