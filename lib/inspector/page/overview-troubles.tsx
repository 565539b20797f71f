import type { VNode } from 'preact';
import type { GraphCensus } from '../protocol';
import { formatCount, formatSpan, formatTime } from './format';
import { address, applicationLink } from './route';
import { countOf, standingLink } from './standings';

const REASONS = { timer: 'a timer', step: 'its next step', message: 'a message', cancel: 'a cancel' };

/** A graph's failed applications, by action and error. */
export function Failures({ graph: { name, places, failures, moreFailures } }: { graph: GraphCensus }): VNode {
  const hasMarks = failures.some(({ failure }) => failure?.error.includes('#'));
  return (
    <section class="panel" aria-label="Failures">
      <header>
        <h2>Failures</h2>
        {failures.length > 0 && (
          <a href={standingLink(name, 'failed')}>See all {countOf(places, 'failed').toLocaleString()}</a>
        )}
      </header>
      {failures.length === 0 && <p class="calm">Nothing has failed.</p>}
      <div class="rows">
        {failures.map(({ failure, count }) => (
          <a
            key={JSON.stringify(failure)}
            href={address('#/', {
              graph: name,
              status: 'failed',
              failedAt: failure?.action ?? undefined,
              error: failure?.error,
            })}
          >
            <span>
              <strong>
                {failure ? (failure.action ?? 'A condition or a cancel') : 'Reason not indexed'}
              </strong>
              <small>
                {failure?.error ??
                  'These failed under stored format 1. Each has its error in its last steps.'}
              </small>
            </span>
            <span class="figure" data-tone="failed">
              {count.toLocaleString()}
            </span>
          </a>
        ))}
      </div>
      {(hasMarks || moreFailures > 0) && (
        <footer class="hint">
          {hasMarks && '# stands for any number or id. '}
          {moreFailures > 0 && `Left out: ${formatCount(moreFailures, 'rarer error')}.`}
        </footer>
      )}
    </section>
  );
}

/** A graph's work that is due and that nobody has taken, the oldest first. */
export function Overdue({ graph: { name, due }, now }: { graph: GraphCensus; now: number }): VNode {
  return (
    <section class="panel" aria-label="Overdue work">
      <header>
        <h2>Overdue work</h2>
        {due && (
          <a href={address('#/', { graph: name, due: 'true' })}>See all {due.count.toLocaleString()}</a>
        )}
      </header>
      {!due && <p class="calm">Nothing is overdue.</p>}
      <div class="rows">
        {due?.oldest.map((work) => (
          <a
            key={applicationLink(work)}
            href={applicationLink(work)}
            title={`Due since ${formatTime(work.since)}`}
          >
            <span>
              <strong class="mono">{work.id}</strong>
              <small>
                Due for {REASONS[work.reason]}
                {work.tenant && `, in ${work.tenant}`}
              </small>
            </span>
            <span class="figure" data-tone="overdue">
              {formatSpan(now - work.since)}
            </span>
          </a>
        ))}
      </div>
      {due && (
        <footer class="hint">
          The oldest has waited {formatSpan(now - due.since)} for a scheduler or a worker.
        </footer>
      )}
    </section>
  );
}
