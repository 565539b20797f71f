import type { JournalEntry, Page } from '../index';

/** Reads a whole journal. */
export async function allEntries(
  read: (cursor: string | undefined) => Promise<Page<JournalEntry>>,
): Promise<JournalEntry[]> {
  const entries: JournalEntry[] = [];
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await read(cursor);
    entries.push(...page.items);
    cursor = page.cursor;
  }
  return entries;
}
