import { type Class, GraphMismatchError, Stategate, type StategateOptions, UsageError } from '../index';
import { type RecordedHistory, storeWith } from './recorded-history';
import { Member } from './replay/member';
import type { EntryJson } from './replay/outline';
import { Pacing } from './replay/pacing';
import { Replay } from './replay/replay';
import { ReplayStore } from './replay/replay-store';
import { scriptOf } from './replay/script';

/** What `replayHistory` takes. Actions really run, so bind fakes in `container`, and fake `transactions`. */
export interface ReplayOptions extends Pick<
  StategateOptions,
  'container' | 'hooks' | 'logger' | 'limits' | 'transactions'
> {
  /** Inputs to use in place of those that were redacted: by entry number, or for a child by its id, a space and that number. */
  readonly inputs?: Readonly<Record<number | `${string} ${number}`, unknown>>;
}

/** What was logged when the history was made would be logged again. */
const SILENT = { warn: (): void => undefined, error: (): void => undefined };

/**
 * Runs today's code through a recorded history, with the same inputs, messages, cancels, callers and times. Throws an
 * `AssertionError` at the first entry whose action, result, changes, sent messages, rejection or error differs.
 */
export async function replayHistory(
  graph: Class,
  recorded: RecordedHistory,
  options: ReplayOptions = {},
): Promise<void> {
  const { inputs = {}, hooks = [], logger = SILENT, ...settings } = options;
  const source = new Stategate({ ...settings, logger: SILENT, store: storeWith(recorded) });
  const { id, tenant, entries, children } = recorded;
  if (
    children === undefined &&
    (entries as EntryJson[]).some(({ kind, action }) => kind === 'wait' && action !== undefined)
  ) {
    throw new UsageError(
      'invalid_argument',
      'This application waited for its children, whose histories the recording lacks. Record it again, or replay those instead.',
    );
  }
  const { name, actions } = source.describe(graph);
  if (name !== recorded.graph) throw new GraphMismatchError(id, recorded.graph, name);
  const parentActions = actions.filter((action) => action.children.length > 0).map((action) => action.name);
  const root = new Member(id, await scriptOf(recorded, parentActions));
  const store = new ReplayStore(root);
  const pacing: Pacing = new Pacing(store.members, (member) =>
    gate.cancel(member.id, { tenant, ...member.script?.cancel?.entry.cancellation }),
  );
  const gate = new Stategate({
    ...settings,
    store,
    logger,
    hooks: [...hooks, pacing],
    clock: pacing.clock,
    recordRejections: true,
  });
  try {
    await gate.start(graph, { id, tenant, state: await source.stateAt(id, 0, { tenant }) });
    await new Replay({ graph, tenant, gate, store, pacing, inputs }, root).run();
  } finally {
    pacing.close();
  }
}
