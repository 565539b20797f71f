// Entries and snapshots as text. docs/stored-format.md defines the format.
import { LoadError, messageOf } from '../errors';
import { decodeValue, encodeValue } from '../state/codec';
import { mapChange } from '../state/expose';
import { Values } from '../state/values';
import { type Fields, isRecord } from '../support/objects';
import { changesOf, type Entry, type Move, type Snapshot } from './entry';
import { ENTRY_SHAPE, misfitField, SNAPSHOT_SHAPE } from './shapes';
import type { StoredEntry, StoredSnapshot } from '../store/state-store';

/** The version of the stored format. */
export const FORMAT = 1;

/** The fields of an entry that are JSON as they are. */
const PLAIN_FIELDS = [
  'kind',
  'time',
  'version',
  'history',
  'of',
  'spentKeys',
  'previous',
  'position',
  'duration',
  'attempts',
  'retried',
  'error',
  'rejection',
  'call',
] as const;

/** Says whose record is being read, and how strictly. */
export interface Reader {
  readonly id: string;
  /** Read instances of classes that are not registered as plain data. */
  readonly anyClass?: boolean;
}

/** Rewrites the user's values in a move. An absent one stays absent. */
export function mapMove(
  move: Partial<Move>,
  convert: (value: unknown, field: string) => unknown,
): Partial<Move> {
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

/** The body of a journal entry. */
export function encodeEntry(entry: Entry): string {
  return JSON.stringify(entryJson(entry));
}

/** What the body of a journal entry is the text of. */
export function entryJson(entry: Entry): Fields {
  const record: Fields = { format: FORMAT };
  for (const field of PLAIN_FIELDS) if (entry[field] !== undefined) record[field] = entry[field];
  // A chain's changes are stored once, with its commands.
  Object.assign(
    record,
    mapMove(entry.commands === undefined ? entry : { action: entry.action, changes: [] }, encode),
  );
  if (entry.commands !== undefined) record.commands = entry.commands.map((move) => mapMove(move, encode));
  if (entry.caller !== undefined) record.caller = encode(entry.caller);
  return record;
}

function encode(value: unknown): unknown {
  return encodeValue(value);
}

/** Reads a journal entry, or throws a `LoadError` that names it and the field. */
export function decodeEntry({ sequence, body }: StoredEntry, reader: Reader): Entry {
  return read(`entry ${sequence}`, body, ENTRY_SHAPE, reader, (record) => {
    const decode = (json: unknown, field: string): unknown => decodeValue(json, field, reader.anyClass);
    const entry: Fields = mapMove(record, decode);
    for (const field of PLAIN_FIELDS) if (record[field] !== undefined) entry[field] = record[field];
    const commands = (record.commands as Move[] | undefined)?.map((move) => mapMove(move, decode) as Move);
    if (commands !== undefined) Object.assign(entry, { commands, changes: changesOf(commands) });
    return Object.assign(entry, { sequence, caller: decode(record.caller, 'caller') }) as unknown as Entry;
  });
}

/** The body of a snapshot. */
export function encodeSnapshot(snapshot: Snapshot): string {
  return JSON.stringify(snapshotJson(snapshot));
}

/** What the body of a snapshot is the text of. */
export function snapshotJson({
  version,
  commits,
  spentKeys,
  undoRanges,
  position,
  values,
}: Snapshot): Fields {
  const state = values.entries().map(([key, value]) => [key, encodeValue(value)]);
  return { format: FORMAT, version, commits, spentKeys, undoRanges, position, state };
}

/** Reads a snapshot, or throws a `LoadError` that names it and the field. */
export function decodeSnapshot({ sequence, body }: StoredSnapshot, reader: Reader): Snapshot {
  return read(
    `the snapshot at entry ${sequence}`,
    body,
    SNAPSHOT_SHAPE,
    reader,
    ({ version, commits, spentKeys, undoRanges, position, state }) => {
      const pairs = new Map(
        (state as [string, unknown][]).map(([key, json]) => [key, decodeValue(json, key, reader.anyClass)]),
      );
      return {
        sequence,
        version,
        commits,
        spentKeys,
        undoRanges,
        position,
        values: Values.from([...pairs]),
      } as Snapshot;
    },
  );
}

function read<T>(
  what: string,
  body: string,
  shape: typeof ENTRY_SHAPE,
  { id }: Reader,
  decode: (record: Fields) => T,
): T {
  let record: unknown;
  try {
    record = JSON.parse(body);
  } catch (cause) {
    throw new LoadError(id, `the body of ${what} is cut short or damaged. Restore it from a backup.`, {
      cause,
    });
  }
  if (isRecord(record) && typeof record.format === 'number' && record.format > FORMAT) {
    throw new LoadError(
      id,
      `${what} has format ${record.format}, and this Stategate reads up to ${FORMAT}. Upgrade Stategate.`,
    );
  }
  const misfit = isRecord(record) && record.format === FORMAT ? misfitField(record, shape) : 'format';
  if (misfit !== undefined)
    throw new LoadError(
      id,
      `the field "${misfit}" of ${what} is missing or damaged. Restore it from a backup.`,
    );
  try {
    return decode(record as Fields);
  } catch (cause) {
    throw new LoadError(id, `in ${what}, ${messageOf(cause)}`, { cause });
  }
}
