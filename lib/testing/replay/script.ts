// A recorded journal as the things that must happen again, in order.
import { type JournalEntry, Stategate } from '../../index';
import { allEntries } from '../pages';
import { type RecordedHistory, storeWith } from '../recorded-history';
import { type EntryJson, Outline } from './outline';

/** Where a cue comes from. */
interface Source {
  readonly entry: JournalEntry;
  readonly json: EntryJson;
}

/** An entry that is to be made again, as number `index` of those that are compared. */
export interface EntryCue extends Source {
  readonly kind: 'entry';
  readonly index: number;
  /** A cancel came while its step was under way. */
  readonly takesCancel: boolean;
  /** A timer's target failed, and the timer counts as fired. That would not be so if a caller had asked for it. */
  readonly isUnasked: boolean;
}

/** A child that is to be started. */
export interface ChildCue extends Source {
  readonly kind: 'child';
  readonly place: string;
}

/** One thing that must happen. `cancel` is one that came between steps, and `end` is the end of a cancellation. */
export type Cue = EntryCue | ChildCue | (Source & { readonly kind: 'cancel' | 'end' });

/** What one application of a recorded family did. */
export interface Script {
  readonly id: string;
  readonly cues: readonly Cue[];
  readonly entries: readonly EntryCue[];
  /** By their places. */
  readonly children: ReadonlyMap<string, Script>;
  readonly parentActions: ReadonlySet<string>;
  /** The first entry that knew of a cancel. */
  readonly cancel: Source | undefined;
  readonly isDone: boolean;
  /** Whether it or a child went back to children after it had failed among them. */
  readonly hasRetriedChildren: boolean;
}

/** Reads a recording with those of its children. `parentActions` adds to the ones that it has entered. */
export async function scriptOf(
  recorded: RecordedHistory,
  parentActions: readonly string[] = [],
): Promise<Script> {
  const { id, tenant } = recorded;
  const gate = new Stategate({ store: storeWith(recorded) });
  const sources = (await allEntries((cursor) => gate.history(id, { tenant, cursor }))).map((entry, at) => ({
    entry,
    json: recorded.entries[at] as EntryJson,
  }));
  const parents = new Set([
    ...parentActions,
    ...sources.flatMap(({ json }) => json.position?.inside?.action ?? []),
  ]);
  const cancel = sources.find(({ entry }) => entry.cancellation !== undefined);
  const outline = new Outline(parents);
  const cues: Cue[] = [];
  for (const source of sources) {
    const { entry, json } = source;
    const fired = JSON.stringify(outline.position.lasting?.fired);
    const isCompared = outline.add(json);
    const takesCancel = source === cancel && isCompared && entry.duration !== null;
    if (source === cancel && !takesCancel) cues.push({ kind: 'cancel', ...source });
    const isUnasked = entry.kind === 'failure' && JSON.stringify(json.position?.lasting?.fired) !== fired;
    if (isCompared)
      cues.push({ kind: 'entry', ...source, index: outline.compared.length - 1, takesCancel, isUnasked });
  }
  const isDone = outline.position.done === true;
  if (isDone && cancel !== undefined) cues.push({ kind: 'end', ...sources.at(-1)! });

  const children = new Map<string, Script>();
  for (const child of recorded.children ?? []) {
    const place = outline.placeOf(child.id);
    if (place !== undefined) children.set(place, await scriptOf(child));
  }
  const all = [...cues, ...childCues(sources, children)].sort((a, b) => orderOf(a) - orderOf(b));
  const hasRetriedChildren =
    retriesChildren(sources) || [...children.values()].some((child) => child.hasRetriedChildren);
  const entries = cues.filter((cue) => cue.kind === 'entry');
  return { id, cues: all, entries, children, parentActions: parents, cancel, isDone, hasRetriedChildren };
}

function retriesChildren(sources: readonly Source[]): boolean {
  return sources.some(({ entry, json }, at) => {
    const before = sources[at - 1]?.json.position;
    const isAmongThem =
      entry.action === before?.inside?.action || json.position?.inside?.visit === before?.inside?.visit;
    return before?.pause === 'failed' && before.inside !== undefined && isAmongThem;
  });
}

/** A visit's first child is started by the entry that enters it, and any other by the first that counts it. */
function childCues(sources: readonly Source[], children: ReadonlyMap<string, Script>): ChildCue[] {
  const visits = new Map<string, Source[]>();
  for (const source of sources) {
    const visit = source.json.position?.inside?.visit;
    if (visit !== undefined) (visits.get(visit) ?? visits.set(visit, []).get(visit)!).push(source);
  }
  return [...children].map(([place, { id }]) => {
    const end = id.lastIndexOf('/') + 1;
    const [inVisit, index] = [visits.get(id.slice(0, end))!, Number(id.slice(end))];
    const counts = ({ json }: Source): boolean => index === 0 || json.position!.inside!.started > index;
    return { kind: 'child', place, ...(inVisit.find(counts) ?? inVisit.at(-1)!) };
  });
}

/** A step comes before the children that its commit enters. Any other entry that counts a child comes after it. */
function orderOf({ kind, entry }: Cue): number {
  return entry.sequence + (kind !== 'child' ? 0 : entry.kind === 'step' ? 0.5 : -0.5);
}
