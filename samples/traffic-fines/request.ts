import { ok, type Outcome, reject } from 'stategate';
import { plainName } from '../common/csv/names';
import { ACTIVITIES, type Activity } from './fine/fine';
import { parseCents } from './fine/money';
import { COLUMNS, type LogEvent } from './log/log-event';

/** The activities that carry money, and the cell that each takes it from. */
const MONEY_CELLS = {
  'Create Fine': 'amount',
  'Send Fine': 'expense',
  'Add penalty': 'amount',
  Payment: 'paymentAmount',
} as const;

type MoneyActivity = keyof typeof MONEY_CELLS;

/** What to ask of a fine, in the form that `step` takes. */
export type Request =
  | { readonly action: MoneyActivity; readonly input: { readonly cents: number } }
  | { readonly action: Exclude<Activity, MoneyActivity> };

/** Turns the text of a row into a request. */
export function requestFor(event: LogEvent): Outcome<Request> {
  const name = plainName(event.activity);
  const action = ACTIVITIES.find((activity) => plainName(activity) === name);
  if (action === undefined) return reject('unknown_activity', `"${event.activity}" is not a known activity`);
  if (!carriesMoney(action)) return ok({ action });

  const cell = MONEY_CELLS[action];
  if (event[cell] === '') return reject('missing_amount', `the column "${COLUMNS[cell]}" is empty`);
  const cents = parseCents(event[cell]);
  return cents.ok ? ok({ action, input: { cents: cents.value } }) : cents;
}

function carriesMoney(activity: Activity): activity is MoneyActivity {
  return activity in MONEY_CELLS;
}
