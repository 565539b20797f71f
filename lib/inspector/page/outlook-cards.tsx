import type { ComponentChildren, VNode } from 'preact';
import type { ApplicationRecord, Branches, CancelSummary, GraphData, Outlook } from '../protocol';
import { formatSpan, formatTime } from './format';
import { Badge } from './notices';
import { address, applicationLink } from './route';

const PHASES = new Map([
  ['sent', 'Requested, and not yet seen by a runner'],
  ['requested', 'Under way'],
  ['waiting', 'Waiting for its children to stop'],
  ['cleaning', 'Cleaning up'],
  ['over', 'Finished'],
]);

interface Props {
  readonly record: ApplicationRecord;
  readonly graph: GraphData | undefined;
  readonly outlook: Outlook;
}

/** An application's cancellation, next timer, branches and messages as they are now. Those that it lacks are left out. */
export function OutlookCards({ record, graph, outlook }: Props): VNode {
  const { cancellation, branches, messages, messagesProblem } = outlook;
  return (
    <div class="outlook">
      {cancellation && <Cancellation cancellation={cancellation} />}
      {!!record.wakeAt && <Timer {...{ record, graph, outlook }} />}
      {branches && <BranchList record={record} branches={branches} />}
      {(messages.length > 0 || messagesProblem) && <Messages outlook={outlook} />}
    </div>
  );
}

function Card({
  title,
  note,
  children,
}: {
  title: string;
  note?: string | undefined;
  children: ComponentChildren;
}): VNode {
  return (
    <section aria-label={title}>
      <h2>
        {title} {note && <span class="muted">{note}</span>}
      </h2>
      <ul>{children}</ul>
    </section>
  );
}

function Cancellation({
  cancellation: { phase, reason, caller, byParent },
}: {
  cancellation: CancelSummary;
}): VNode {
  return (
    <Card title="Cancellation">
      <li>{PHASES.get(phase) ?? phase}</li>
      {reason && <li class="muted">Reason: {reason}</li>}
      {caller && (
        <li class="muted">
          Asked for by <code>{caller}</code>
        </li>
      )}
      {byParent && <li class="muted">Passed on by its parent</li>}
    </Card>
  );
}

function Timer({ record: { wakeAt, action }, graph, outlook: { now, branches } }: Props): VNode {
  const left = wakeAt! - now;
  // A store keeps only the time, so these are the transitions that it can belong to.
  const timers = (graph?.transitions ?? [])
    .filter(
      ({ kind, from, anywhere }) => kind === 'after' && (anywhere || (from === action && !branches?.action)),
    )
    .map(({ to, label }) => `${to} (${label})`);
  if (branches?.action) timers.push(`a timer inside ${branches.action}`);
  return (
    <Card title="Next timer">
      <li>
        {formatTime(wakeAt!)}{' '}
        <span class="badge" data-tone={left > 0 ? 'waiting' : 'overdue'}>
          {left > 0 ? `in ${formatSpan(left)}` : `${formatSpan(-left)} overdue`}
        </span>
      </li>
      {timers.length > 0 && <li class="muted">For {timers.join(' or ')}</li>}
    </Card>
  );
}

function BranchList({
  record: { id, tenant },
  branches,
}: {
  record: ApplicationRecord;
  branches: Branches;
}): VNode {
  return (
    <Card title="Branches" note={branches.action === null ? 'that it last ran' : `of ${branches.action}`}>
      {branches.items.map(({ name, index, record }) => (
        <li key={record.id}>
          <a href={applicationLink(record)} title={record.id}>
            {name}
            {branches.items.some((other) => other.name === name && other.index !== index) && ` ${index}`}
          </a>{' '}
          <Badge of={record.conclusion === 'cancelled' ? 'cancelled' : record.status} />
          {!!record.wakeAt && <span class="muted"> until {formatTime(record.wakeAt)}</span>}
        </li>
      ))}
      {branches.more && (
        <li>
          <a href={address('#/', { parent: id, tenant })}>See all children</a>
        </li>
      )}
    </Card>
  );
}

function Messages({ outlook: { messages, moreMessages, messagesProblem } }: { outlook: Outlook }): VNode {
  return (
    <Card title="Messages" note={moreMessages ? `the oldest ${messages.length} not taken` : 'not taken'}>
      {messagesProblem && <li role="alert">{messagesProblem.message}</li>}
      {messages.map(({ id, action, status, sentAt, input, caller, reason }) => (
        <li key={id}>
          {action} <Badge of={status === 'pending' ? status : 'set aside'} />{' '}
          <span class="muted">
            sent {formatTime(sentAt)}{' '}
            {caller && (
              <>
                by <code>{caller}</code>
              </>
            )}
          </span>
          {status !== 'pending' && (
            <p class="muted">
              {reason ?? 'The application ended first.'}{' '}
              {input && (
                <>
                  · Input <code>{input}</code>
                </>
              )}{' '}
              · Id <code>{id}</code>
            </p>
          )}
        </li>
      ))}
    </Card>
  );
}
