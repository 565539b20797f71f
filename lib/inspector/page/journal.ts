import { useLayoutEffect, useState } from 'preact/hooks';
import type { Overview, Problem, StepSummary } from '../protocol';
import { ask, nextPoll } from './resource';
import { address } from './route';

/** The steps that have arrived so far, after one that stands for the earliest state. */
export interface Journal {
  readonly steps: readonly StepSummary[];
  /** The first reading has ended. */
  readonly settled: boolean;
  readonly problem?: Problem | undefined;
}

/** Reads an application's steps page by page, and from then on only the new ones. */
export function useJournal({ record: { id, tenant, sequence }, base }: Overview): Journal {
  const [journal, setJournal] = useState<Journal>({
    steps: [{ sequence: base, kind: 'start', at: base === 0 ? null : undefined }],
    settled: sequence === base,
  });
  const after = journal.steps.at(-1)!.sequence;
  const behind = after < sequence;

  useLayoutEffect(() => {
    if (!behind) return;
    const leaving = new AbortController();
    void (async () => {
      while (!leaving.signal.aborted) {
        const { data = [], problem } = await ask<StepSummary[]>(
          address('api/steps', { id, tenant, after }),
          leaving.signal,
        );
        if (leaving.signal.aborted) return;
        const ended = (data.at(-1)?.sequence ?? sequence) >= sequence;
        setJournal((old) => ({ steps: old.steps.concat(data), settled: old.settled || ended, problem }));
        if (data.length > 0) return;
        await nextPoll();
      }
    })();
    return () => leaving.abort();
  }, [after, behind]);

  return journal;
}
