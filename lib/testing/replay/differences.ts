// The errors of a replay that differs from its recording.
import { AssertionError } from 'node:assert';
import { inspect } from 'node:util';
import type { JournalEntry } from '../../index';
import type { Member } from './member';
import type { Cue } from './script';

const RETRIED =
  'A parent in this history was tried again after it had failed. That can delete the histories of its children, so the code may not be at fault.';

/** Throws unless an entry that a member has made is the one that was recorded in its place. */
export function requireSame(
  member: Member,
  recorded: JournalEntry | undefined,
  replayed: JournalEntry,
): void {
  const [expected, actual] = [recorded === undefined ? 'no further entry' : spell(recorded), spell(replayed)];
  if (expected !== actual) throw difference(member, recorded, expected, actual);
}

/** The error for a cue that did not come about. `thrown` is what the call for it threw. */
export function missed(member: Member, { kind, entry }: Cue, thrown: unknown): AssertionError {
  const expected = {
    entry: spell(entry),
    child: 'a child starts',
    cancel: 'it is cancelled',
    end: 'its cancellation ends',
  }[kind];
  const actual = kind === 'entry' ? 'no entry' : 'that does not happen';
  return difference(
    member,
    entry,
    expected,
    thrown instanceof Error ? `${actual}: ${thrown.message}` : actual,
  );
}

function spell({ kind, action, result, changes, rejection, error, sent }: JournalEntry): string {
  return inspect(
    { kind, action, result, changes, rejection: rejection?.code, error: error?.name, ...(sent && { sent }) },
    { depth: null, sorted: true, maxArrayLength: null, maxStringLength: null },
  );
}

function difference(
  member: Member,
  entry: JournalEntry | undefined,
  expected: string,
  actual: string,
): AssertionError {
  const { parent, script } = member;
  const where = entry === undefined ? 'after the last entry' : `at entry ${entry.sequence}`;
  const whose = parent === undefined ? '' : ` of the child ${JSON.stringify(script!.id)}`;
  let root = member;
  while (root.parent !== undefined) root = root.parent;
  const doubt = root.script!.hasRetriedChildren ? `\n${RETRIED}` : '';
  const message = `The replay differs ${where}${whose}.\nRecorded: ${expected}\nReplayed: ${actual}${doubt}`;
  return new AssertionError({ message, actual, expected, operator: 'strictEqual' });
}
