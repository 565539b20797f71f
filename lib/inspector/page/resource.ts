import { useLayoutEffect, useState } from 'preact/hooks';
import type { Problem } from '../protocol';

/** How often live views ask again, in milliseconds. */
export const POLL_MS = 1000;

/** An answer of the server, or why there is none. */
export interface Answer<T> {
  readonly data?: T | undefined;
  readonly problem?: Problem | undefined;
}

/** Asks the server. It never rejects. */
export async function ask<T>(url: string, signal?: AbortSignal): Promise<Answer<T>> {
  try {
    const response = await fetch(url, { signal });
    const body: unknown = await response.json();
    return response.ok ? { data: body as T } : { problem: body as Problem };
  } catch {
    return {
      problem: { kind: 'unavailable', message: 'The inspector does not answer. Is it still running?' },
    };
  }
}

/** A slow answer is followed by a pause this many times as long, so that an open tab never keeps a store busy. */
const REST = 10;
const LONGEST_REST_MS = 30_000;

/** Waits until it is time to ask again. A hidden tab gets no frames, so it asks nothing. */
export function nextPoll(tookMs = 0): Promise<unknown> {
  const pause = Math.min(Math.max(POLL_MS, tookMs * REST), LONGEST_REST_MS);
  return new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve), pause));
}

/**
 * What is at `url`, asked again while it is `live` or out of reach. The answer for the address before stays
 * until the next arrives, so that nothing flickers; `settled` tells the two apart.
 */
export function useResource<T>(url: string | undefined, live = false): Answer<T> & { settled: boolean } {
  const [held, setHeld] = useState<Answer<T> & { url?: string }>({});
  useLayoutEffect(() => {
    if (url === undefined) return;
    const leaving = new AbortController();
    void (async () => {
      while (!leaving.signal.aborted) {
        const asked = performance.now();
        const { data, problem } = await ask<T>(url, leaving.signal);
        if (leaving.signal.aborted) return;
        const down = problem?.kind === 'unavailable';
        setHeld((old) => ({ url, problem, data: data ?? (down && old.url === url ? old.data : undefined) }));
        if (!live && !down) return;
        await nextPoll(down ? 0 : performance.now() - asked);
      }
    })();
    return () => leaving.abort();
  }, [url, live]);
  return url === undefined ? { settled: true } : { ...held, settled: held.url === url };
}
