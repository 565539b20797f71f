import type { ComponentChildren, VNode } from 'preact';
import type { Problem } from '../protocol';

const TITLES = {
  missing: 'Not found',
  pruned: 'Pruned',
  damaged: 'Damaged record',
  invalid: 'This address is not valid',
  unsupported: 'This store has no queries',
  unavailable: 'Cannot read the store',
};

/** Fills a place that has nothing to show, and says why. */
export function Empty({
  title,
  tone,
  children,
}: {
  title: string;
  tone?: string | undefined;
  children?: ComponentChildren;
}): VNode {
  return (
    <div class="empty" data-tone={tone}>
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** A problem in place of what could not be read. */
export function Failed({ problem, children }: { problem: Problem; children?: ComponentChildren }): VNode {
  return (
    <Empty
      title={TITLES[problem.kind]}
      tone={problem.kind === 'unavailable' || problem.kind === 'damaged' ? 'failed' : undefined}
    >
      <p role="alert">{problem.message}</p>
      {problem.kind === 'unavailable' && <p>Trying again…</p>}
      {children}
    </Empty>
  );
}

/** A problem above what was read before it arose. */
export function Outage({ problem }: { problem: Problem | undefined }): VNode | null {
  return problem ? (
    <p class="outage" role="alert">
      <strong>Updates have stopped.</strong> {problem.message} Trying again…
    </p>
  ) : null;
}

/** A status, or the kind of an entry, in its colour. */
export function Badge({ of }: { of: string }): VNode {
  return (
    <span class="badge" data-tone={of}>
      {of}
    </span>
  );
}
