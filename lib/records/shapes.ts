// What each stored record must look like. A damaged one is refused by name, never half read.
import { type Fields, isRecord } from '../support/objects';

type Test = (value: unknown) => boolean;
type Shape = Readonly<Record<string, (value: unknown, record: Fields) => boolean>>;

const text: Test = (value) => typeof value === 'string';
const count: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
/** The index of a child, which sizes a set of bits. */
const index: Test = (value) => count(value) && (value as number) < 2 ** 31;
const time: Test = Number.isFinite;
const present: Test = (value) => value !== undefined;
const oneOf =
  (...choices: unknown[]): Test =>
  (value) =>
    choices.includes(value);
const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
const nullable =
  (test: Test): Test =>
  (value) =>
    value === null || test(value);
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
const like =
  (shape: Shape): Test =>
  (value) =>
    isRecord(value) && misfitField(value, shape) === undefined;

const recordOf =
  (test: Test): Test =>
  (value) =>
    isRecord(value) && Object.values(value).every(test);

const textOrList: Test = (value) => typeof value === 'string' || Array.isArray(value);
const whole = { key: text, value: present };
const mapEntry = {
  ...whole,
  id: present,
  next: (value: unknown) => Array.isArray(value) && value.length <= 1,
};
const CHANGES = new Map<unknown, Test>([
  ['add', like({ ...whole, slot: optional(count) })],
  ['wipe', like({ ...whole, slot: optional(count) })],
  ['set', like({ ...whole, previous: present })],
  ['put', like({ ...whole, id: present, previous: present })],
  ['insert', like(mapEntry)],
  ['remove', like(mapEntry)],
  ['splice', like({ key: text, at: count, removed: textOrList, inserted: textOrList })],
]);

const changes = listOf((change) => isRecord(change) && CHANGES.get(change.op)?.(change) === true);
const flag = optional(oneOf(true));
const rejection = like({ code: text, message: text, filter: text, path: Array.isArray });
const error: Test = like({
  name: text,
  message: text,
  code: optional((code) => text(code) || Number.isFinite(code)),
  classes: optional(listOf(text)),
  cause: optional((cause) => error(cause)),
  rejection: optional(rejection),
});
const pause = optional(oneOf('halted', 'failed', 'undone'));
const inside = like({
  action: text,
  visit: text,
  phase: oneOf('running', 'waiting', 'stale', 'suspended'),
  count: optional(index),
  started: index,
  version: optional(count),
  binding: flag,
  requested: optional(oneOf('plain', 'input')),
  paused: pause,
  each: optional(listOf(text)),
  waited: flag,
  failing: flag,
  isRace: flag,
  graphs: optional(text),
  available: listOf(text),
  until: optional(listOf(nullable(time))),
  renewed: optional(recordOf(text)),
  dueAt: optional(time),
  childSequence: optional(count),
});
const lasting = optional(like({ fired: optional(recordOf(time)), closed: flag, sent: flag, wrote: flag }));
const position = like({
  lasting,
  heading: optional(like({ to: text, before: lasting })),
  cancel: optional(
    like({
      phase: oneOf('requested', 'waiting', 'cleaning', 'over'),
      reason: optional(text),
      byParent: flag,
    }),
  ),
  last: nullable(text),
  since: time,
  pause,
  detour: optional(like({ from: text, to: text, sequence: count, error })),
  inside: optional(inside),
  failure: optional(error),
  done: flag,
  retried: flag,
  driven: flag,
  unreported: flag,
});

const call = like({
  key: text,
  request: text,
  steps: count,
  forwardedTo: optional(text),
  forwardedAt: optional(text),
  withdrawn: flag,
  answer: optional(like({ status: optional(text), action: optional(nullable(text)) })),
});

const moves = listOf(like({ action: text, changes, compensable: flag }));
const keys = listOf(nullable(text));
const rollback = like({
  moves,
  keys,
  chain: optional(like({ error, keys })),
  stalled: flag,
  undo: (value, { chain }) =>
    chain === undefined
      ? like({ of: count, action: optional(text), previous: optional(position), call: optional(call) })(value)
      : value === undefined,
});

const pairOf =
  (first: Test, second: Test): Test =>
  (pair) =>
    Array.isArray(pair) && pair.length === 2 && first(pair[0]) && second(pair[1]);
const state = listOf(pairOf(text, present));
const outcome = like({ version: count, state });
const kept = optional(listOf(pairOf(index, outcome)));

/** A timeline's entries have no position, and its step is always the end of its call. */
function lacksAnswer({ answer }: Fields, entry: Fields): boolean {
  return answer === undefined && entry.kind === 'step' && entry.position === undefined;
}

/** A journal entry's body. */
export const ENTRY_SHAPE: Shape = {
  kind: oneOf('step', 'undo', 'redo', 'failure', 'rejection', 'migration', 'answer', 'wait'),
  time,
  version: count,
  action: optional(text),
  changes,
  compensable: flag,
  commands: optional(moves),
  history: optional(oneOf('push', 'join', 'cancel', 'clear', 'diverge')),
  of: (value, { kind }) => (value === undefined ? kind !== 'undo' && kind !== 'redo' : count(value)),
  spentKeys: optional(listOf(text)),
  previous: optional(position),
  position: optional(position),
  duration: optional(time),
  now: optional(time),
  attempts: optional(count),
  retried: optional(listOf(error)),
  error: optional(error),
  call: (value, entry) => value === undefined || (call(value) && !lacksAnswer(value as Fields, entry)),
  rejection: optional(rejection),
  describedBefore: optional(text),
  legacyKeys: optional(text),
  rollback: optional(rollback),
  outcome: optional((value) => value === true || outcome(value)),
  finished: optional(listOf(index)),
  kept,
  message: optional(like({ id: text, sentAt: time })),
  sent: optional(listOf(like({ id: text, action: text }))),
};

/** A message's body. */
export const MESSAGE_SHAPE: Shape = {
  id: text,
  version: optional(count),
  redact: optional((value) => value === true || listOf(text)(value)),
  error: optional(error),
  rejection: optional(rejection),
  isRedacted: flag,
  reason: optional(text),
  byParent: flag,
};

/** A snapshot's body. */
export const SNAPSHOT_SHAPE: Shape = {
  version: count,
  commits: count,
  spentKeys: listOf(text),
  undoRanges: listOf(pairOf(count, count)),
  position: optional(position),
  state,
  legacyKeys: optional(text),
  rollback: optional(rollback),
  outcome: optional(like({ version: count, state: optional(state) })),
  finished: optional(text),
  kept,
};

/** The first field of a record that does not fit the shape. */
export function misfitField(record: Fields, shape: Shape): string | undefined {
  for (const field in shape) if (!shape[field]!(record[field], record)) return field;
  return undefined;
}
