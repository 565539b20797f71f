import type { State } from 'stategate';

/** The steps of an appeal. None of them moves money. */
export const APPEAL_STEPS = [
  'Insert Date Appeal to Prefecture',
  'Send Appeal to Prefecture',
  'Receive Result Appeal from Prefecture',
  'Notify Result Appeal to Offender',
  'Appeal to Judge',
] as const;

/** All that can happen to a fine, by the names that logs use. */
export const ACTIVITIES = [
  'Create Fine',
  'Send Fine',
  'Insert Fine Notification',
  'Add penalty',
  'Payment',
  'Send for Credit Collection',
  ...APPEAL_STEPS,
] as const;

/** One of {@link ACTIVITIES}. */
export type Activity = (typeof ACTIVITIES)[number];

/** The state of one fine. */
export interface Fine {
  amountCents: number;
  expenseCents: number;
  paidCents: number;
  happened: readonly Activity[];
}

/** What is still owed. Never negative, even if a new total is less than what was already paid. */
export function balanceOf(fine: State<Fine>): number {
  return Math.max(0, fine.get('amountCents') + fine.get('expenseCents') - fine.get('paidCents'));
}

/** Whether the activity was accepted for this fine. */
export function hasHappened(fine: State<Fine>, activity: Activity): boolean {
  return fine.get('happened').includes(activity);
}
