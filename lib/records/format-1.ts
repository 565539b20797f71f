import { type Fields, isRecord } from '../support/objects';

/** Brings the parsed body of an entry or snapshot from format 1 to format 2. What is stored is never rewritten. */
export function upgradeBody(record: Fields): void {
  record.legacyKeys = '';
  for (const position of [record.previous, record.position]) {
    // Format 1 recorded a visit only once its children waited, and without their number.
    if (isRecord(position) && isRecord(position.inside))
      Object.assign(position.inside, { phase: 'waiting', started: 0, waited: true, version: record.version });
  }
}
