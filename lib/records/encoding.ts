// Entries and snapshots as text. docs/stored-format.md defines the format.
import { LoadError, messageOf } from '../errors';
import { decodeValue, encodeValue } from '../state/codec';
import { mapChange } from '../state/expose';
import { Values } from '../state/values';
import { type Fields, isRecord } from '../support/objects';
import { changesOf, type ChildOutcome, type Entry, type Move, type Rollback } from './entry';
import { upgradeBody } from './format-1';
import { IndexSet } from './index-set';
import { ENTRY_SHAPE, misfitField, SNAPSHOT_SHAPE } from './shapes';
import type { Snapshot } from './snapshot';

/** The version of the stored format. */
export const FORMAT = 2;

/** The fields of an entry that are JSON as they are. */
const PLAIN_FIELDS = [
  'kind',
  'time',
  'version',
  'history',
  'of',
  'spentKeys',
  'legacyKeys',
  'previous',
  'position',
  'duration',
  'now',
  'attempts',
  'retried',
  'error',
  'rejection',
  'call',
  'finished',
  'by',
  'describedBefore',
  'message',
  'sent',
] as const;

/** Says whose record is being read, and how strictly. */
export interface Reader {
  readonly id: string;
  /** Read instances of classes that are not registered as plain data. */
  readonly anyClass?: boolean;
}

/** A record as a store gives it. */
interface Stored {
  readonly sequence: number;
  readonly body: string;
}

/** Turns one of the user's values into JSON, or back. */
type Convert = (value: unknown, field: string) => unknown;

type Pairs = (readonly [string, unknown])[];
type OutcomeJson = { version: number; result?: unknown; state?: Pairs | undefined };
type KeptJson = (readonly [number, OutcomeJson])[];

const encode: Convert = (value) => encodeValue(value);

/** What the body of a journal entry is the text of. */
export function entryJson(entry: Entry): Fields {
  const record: Fields = { format: FORMAT };
  for (const field of PLAIN_FIELDS) if (entry[field] !== undefined) record[field] = entry[field];
  const { commands, caller, rollback, outcome, kept } = entry;
  // A chain's changes are stored once, with its commands.
  Object.assign(
    record,
    mapMove(commands === undefined ? entry : { action: entry.action, changes: [] }, encode),
  );
  if (commands !== undefined) record.commands = commands.map((move) => mapMove(move, encode));
  if (caller !== undefined) record.caller = encodeValue(caller);
  if (rollback !== undefined) record.rollback = mapRollback(rollback, encode);
  if (outcome !== undefined) record.outcome = outcome === true || outcomeJson(outcome);
  if (kept !== undefined) record.kept = keptJson(kept);
  return record;
}

/** Reads a journal entry, or throws a `LoadError` that names it and the field. */
export function decodeEntry({ sequence, body }: Stored, reader: Reader): Entry {
  return readBody(`entry ${sequence}`, body, ENTRY_SHAPE, reader, (record, decode) => {
    const entry: Fields = mapMove(record, decode);
    for (const field of PLAIN_FIELDS) if (record[field] !== undefined) entry[field] = record[field];
    const { rollback, outcome, kept } = record;
    const commands = (record.commands as Move[] | undefined)?.map((move) => mapMove(move, decode) as Move);
    if (commands !== undefined) Object.assign(entry, { commands, changes: changesOf(commands) });
    if (rollback !== undefined) entry.rollback = mapRollback(rollback as Rollback, decode);
    if (outcome !== undefined) entry.outcome = outcome === true || outcomeOf(outcome as OutcomeJson, decode);
    if (kept !== undefined) entry.kept = keptOf(kept as KeptJson, decode);
    return Object.assign(entry, { sequence, caller: decode(record.caller, 'caller') }) as unknown as Entry;
  });
}

/** What the body of a snapshot is the text of. */
export function snapshotJson({
  version,
  commits,
  undoRanges,
  position,
  values,
  bookkeeping,
}: Snapshot): Fields {
  const { spentKeys, legacyKeys, rollback, outcome, tally } = bookkeeping;
  return {
    format: FORMAT,
    version,
    commits,
    spentKeys,
    legacyKeys,
    undoRanges,
    position,
    state: pairsOf(values),
    rollback: rollback && mapRollback(rollback, encode),
    outcome: outcome && outcomeJson(outcome, values),
    finished: tally?.finished.toJSON(),
    kept: tally && keptJson(tally.kept),
  };
}

/** Reads a snapshot, or throws a `LoadError` that names it and the field. */
export function decodeSnapshot({ sequence, body }: Stored, reader: Reader): Snapshot {
  return readBody(`the snapshot at entry ${sequence}`, body, SNAPSHOT_SHAPE, reader, (record, decode) => {
    const { version, commits, undoRanges, position } = record as unknown as Snapshot;
    const { rollback, outcome, finished, kept = [] } = record;
    const values = valuesOf(record.state as Pairs, decode);
    const bookkeeping = {
      spentKeys: record.spentKeys as string[],
      legacyKeys: record.legacyKeys as string | undefined,
      rollback: rollback === undefined ? undefined : mapRollback(rollback as Rollback, decode),
      outcome: outcome === undefined ? undefined : outcomeOf(outcome as OutcomeJson, decode, values),
      tally:
        finished === undefined || position?.inside === undefined
          ? undefined
          : {
              visit: position.inside.visit,
              finished: IndexSet.parse(finished as string),
              kept: new Map(keptOf(kept as KeptJson, decode)),
            },
    };
    return { sequence, version, commits, undoRanges, position, values, bookkeeping };
  });
}

/** Rewrites the user's values in a move. An absent one stays absent. */
function mapMove(move: Partial<Move>, convert: Convert): Partial<Move> {
  const audit = (field: 'input' | 'bound' | 'result'): unknown =>
    move[field] === undefined ? undefined : convert(move[field], field);
  return {
    action: move.action,
    input: audit('input'),
    bound: audit('bound'),
    result: audit('result'),
    changes: move.changes?.map((change) => mapChange(change, convert)),
    compensable: move.compensable,
  };
}

function mapRollback({ moves, keys, caller, chain, undo, stalled }: Rollback, convert: Convert): Rollback {
  return {
    moves: moves.map((move) => mapMove(move, convert) as Move),
    keys,
    caller: caller === undefined ? undefined : convert(caller, 'caller'),
    chain,
    undo,
    stalled,
  };
}

function pairsOf(values: Values): Pairs {
  return values.entries().map(([key, value]) => [key, encodeValue(value)]);
}

function valuesOf(pairs: Pairs, decode: Convert): Values {
  return Values.from([...new Map(pairs.map(([key, json]) => [key, decode(json, key)]))]);
}

/** A state that the record holds anyway is left out. */
function outcomeJson({ version, values, result }: ChildOutcome, held?: Values): OutcomeJson {
  return { version, result: encodeValue(result), state: values === held ? undefined : pairsOf(values) };
}

function outcomeOf({ version, result, state }: OutcomeJson, decode: Convert, held?: Values): ChildOutcome {
  return { version, result: decode(result, 'result'), values: state ? valuesOf(state, decode) : held! };
}

function keptJson(kept: Iterable<readonly [number, ChildOutcome]>): KeptJson {
  return Array.from(kept, ([index, outcome]) => [index, outcomeJson(outcome)]);
}

function keptOf(kept: KeptJson, decode: Convert): [number, ChildOutcome][] {
  return kept.map(([index, outcome]) => [index, outcomeOf(outcome, decode)]);
}

/** Parses and checks a stored body, and hands it to `decode`. */
export function readBody<T>(
  what: string,
  body: string,
  shape: typeof ENTRY_SHAPE,
  { id, anyClass }: Reader,
  decode: (record: Fields, convert: Convert) => T,
): T {
  let record: unknown;
  try {
    record = JSON.parse(body);
  } catch (cause) {
    throw new LoadError(id, `the body of ${what} is cut short or damaged. Restore it from a backup.`, {
      cause,
    });
  }
  const format = isRecord(record) ? record.format : undefined;
  if (typeof format === 'number' && format > FORMAT) {
    throw new LoadError(
      id,
      `${what} has format ${format}, and this Stategate reads up to ${FORMAT}. Upgrade Stategate.`,
    );
  }
  if (format === 1) upgradeBody(record as Fields);
  const misfit = format === 1 || format === FORMAT ? misfitField(record as Fields, shape) : 'format';
  if (misfit !== undefined)
    throw new LoadError(
      id,
      `the field "${misfit}" of ${what} is missing or damaged. Restore it from a backup.`,
    );
  try {
    return decode(record as Fields, (json, field) => decodeValue(json, field, anyClass));
  } catch (cause) {
    throw new LoadError(id, `in ${what}, ${messageOf(cause)}`, { cause });
  }
}
