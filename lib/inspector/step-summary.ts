import type { StoredEntry } from '../index';
import type { StepSummary } from './protocol';
import { shorten } from './value-tree';

/** What is used of a stored position. */
export interface Position {
  readonly last: string | null;
  readonly detour?: { readonly from: string };
  readonly inside?: {
    readonly action: string;
    readonly phase?: string;
    readonly visit?: string;
    readonly count?: number;
    readonly each?: readonly string[];
  };
  readonly heading?: { readonly to: string };
  readonly cancel?: {
    readonly phase: string;
    readonly reason?: string;
    readonly caller?: unknown;
    readonly byParent?: true;
  };
}

/** What is used of an entry's body. docs/stored-format.md has all of it. */
interface Body extends Pick<StepSummary, 'kind' | 'action' | 'duration' | 'attempts' | 'describedBefore'> {
  readonly commands?: readonly { readonly action: string }[];
  readonly of?: number;
  readonly error?: { readonly message: string };
  readonly rejection?: { readonly message: string };
  readonly previous?: Position;
  readonly position?: Position;
}

/**
 * Summarises consecutive entries. It reads their bodies itself, since `history()` leaves out positions,
 * decodes every value, and refuses a whole page for one damaged entry.
 */
export function summarise(entries: readonly StoredEntry[]): StepSummary[] {
  let position: Position | undefined;
  return entries.map(({ sequence, body: text }) => {
    try {
      const body = JSON.parse(text) as Body;
      const summary = summaryOf(sequence, body, body.previous ?? position);
      position = body.position;
      return summary;
    } catch {
      position = undefined;
      return { sequence, kind: 'damaged' };
    }
  });
}

function summaryOf(sequence: number, body: Body, before: Position | undefined): StepSummary {
  const { kind, duration, attempts, describedBefore, position } = body;
  const action = body.action ?? body.commands?.map((command) => command.action).join(', ');
  const note =
    (body.error ?? body.rejection)?.message ??
    (body.of && `of step ${body.of}`) ??
    cancelNote(position, before);
  const visit = position?.inside?.phase === 'suspended' ? undefined : position?.inside;
  const texts = [kind, action ?? '', note || ''];
  if (texts.some((text) => typeof text !== 'string')) throw new TypeError('The entry is damaged.');
  return {
    sequence,
    kind,
    action,
    duration,
    attempts,
    describedBefore,
    // A failure leaves `last` as it was, which also covers one that no entry precedes.
    from: before ? (before.detour?.from ?? before.last) : kind === 'step' ? undefined : position?.last,
    detour: before?.detour && true,
    cleansUp: before?.cancel !== undefined && before.heading !== undefined ? true : undefined,
    at: visit?.action ?? position?.detour?.from ?? position?.last,
    note: note ? shorten(note) : undefined,
  };
}

/** Says how far a cancellation has got, for an entry that moved it on. Such an entry may have nothing else to show. */
function cancelNote(position: Position | undefined, before: Position | undefined): string | undefined {
  const { phase, reason } = position?.cancel ?? {};
  if (phase === undefined || phase === before?.cancel?.phase) return undefined;
  if (phase === 'requested') return reason ? `cancel requested: ${reason}` : 'cancel requested';
  return phase === 'waiting' ? 'cancelling children' : phase === 'cleaning' ? 'cleaning up' : 'cancelled';
}
