import { contentTagOf } from './entity-tags';
import { toJson } from './json';

const MAX_REMEMBERED = 10_000;
const SEVERAL = 'several';

/**
 * What callers were shown under each tag that is only a sequence. Such a tag does not name one body: under the
 * same sequence a timer may fall due, a view may change, and an application may be deleted and made again.
 */
export class ShownBodies {
  /** The least recently shown comes first. */
  private readonly digests = new Map<string, string>();

  /** Notes a body, and gives whether it was shown before, and no other. `place` is the caller, application and sequence. */
  note(place: readonly unknown[], body: unknown): boolean {
    let key: string, digest: string;
    try {
      [key, digest] = [contentTagOf(toJson(place)), contentTagOf(toJson(body))];
    } catch {
      // A caller need not be JSON, and a body that is not fails where it is sent.
      return false;
    }
    const known = this.digests.get(key);
    this.digests.delete(key);
    this.digests.set(key, known === undefined || known === digest ? digest : SEVERAL);
    if (this.digests.size > MAX_REMEMBERED) this.digests.delete(this.digests.keys().next().value!);
    return known === digest;
  }
}
