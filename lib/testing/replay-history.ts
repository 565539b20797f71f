import { AssertionError } from 'node:assert';
import { inspect } from 'node:util';
import {
  type Application,
  type Class,
  GraphMismatchError,
  type Hooks,
  type JournalEntry,
  Stategate,
  type StategateOptions,
  UsageError,
} from '../index';
import { allEntries } from './pages';
import { type RecordedHistory, storeWith } from './recorded-history';

/** What `replayHistory` takes. Actions really run, so bind fakes in `container`. */
export interface ReplayOptions extends Pick<StategateOptions, 'container' | 'hooks' | 'logger' | 'limits'> {
  /** Inputs to use in place of the recorded ones, by entry number. For those that were redacted. */
  readonly inputs?: Readonly<Record<number, unknown>>;
}

const COMPARED = ['step', 'failure', 'rejection', 'undo', 'redo'];

/**
 * Runs today's code through a recorded history, with the same inputs, callers and times. Throws an
 * `AssertionError` at the first entry whose action, result, changes, rejection or error differs.
 */
export async function replayHistory(
  graph: Class,
  recorded: RecordedHistory,
  options: ReplayOptions = {},
): Promise<void> {
  const { inputs = {}, hooks = [], ...settings } = options;
  const source = new Stategate({ store: storeWith(recorded) });
  const { id, tenant } = recorded;
  const all = await allEntries((cursor) => source.history(id, { tenant, cursor }));
  if (all.some(({ kind, action }) => kind === 'wait' && action !== null)) {
    throw new UsageError(
      'invalid_argument',
      'This application waited for its children, whose input is in their own histories. Replay those instead.',
    );
  }
  const expected = all.filter(({ kind }) => COMPARED.includes(kind));

  // A step starts and ends when it did, so that timers fall due as they did.
  let [time, end] = [0, 0];
  const keepTime: Hooks = { aroundStep: (_, next) => Promise.resolve(next()).finally(() => (time = end)) };
  const gate = new Stategate({
    ...settings,
    hooks: [...hooks, keepTime],
    clock: { now: () => time, setTimer: skipRetryWaits },
    recordRejections: true,
  });
  const { name } = gate.describe(graph);
  if (name !== recorded.graph) throw new GraphMismatchError(id, recorded.graph, name);
  const app: Application = await gate.start(graph, {
    id,
    tenant,
    state: await source.stateAt(id, 0, { tenant }),
  });

  const actual: JournalEntry[] = [];
  for (const [index, entry] of expected.entries()) {
    let thrown: unknown;
    // A failure that takes an onError transition has already made the next entry too.
    if (actual.length <= index) {
      [time, end] = [entry.time - (entry.duration ?? 0), entry.time];
      const from = app.sequence + 1;
      await repeat(app, entry, entry.sequence in inputs ? inputs[entry.sequence] : entry.input).catch(
        (error: unknown) => (thrown = error),
      );
      actual.push(
        ...(await allEntries((cursor) => app.history({ from, cursor }))).filter(({ kind }) =>
          COMPARED.includes(kind),
        ),
      );
    }
    requireSame(entry, actual[index], thrown);
  }
}

function skipRetryWaits(ms: number, fire: () => void, purpose: string): () => void {
  const timer = setTimeout(fire, purpose === 'retry' ? 0 : Math.min(ms, 2 ** 31 - 1));
  return () => clearTimeout(timer);
}

function repeat(
  app: Application,
  { kind, action, caller, of }: JournalEntry,
  input: unknown,
): Promise<unknown> {
  if (kind === 'redo') return app.redo(1, { caller });
  // A failure with `of` is an undo whose compensation threw.
  if (kind === 'undo' || of !== null) return app.undo(1, { caller });
  return app.step({ action: action!, input, caller });
}

function requireSame(entry: JournalEntry, replayed: JournalEntry | undefined, thrown: unknown): void {
  const spell = ({ kind, action, result, changes, rejection, error }: JournalEntry): string =>
    inspect(
      { kind, action, result, changes, rejection: rejection?.code, error: error?.name },
      { depth: null, sorted: true, maxArrayLength: null, maxStringLength: null },
    );
  const expected = spell(entry);
  const actual =
    replayed === undefined
      ? `no entry${thrown instanceof Error ? `: ${thrown.message}` : ''}`
      : spell(replayed);
  if (actual === expected) return;
  const message = `The replay differs at entry ${entry.sequence}.\nRecorded: ${expected}\nReplayed: ${actual}`;
  throw new AssertionError({ message, actual, expected, operator: 'strictEqual' });
}
