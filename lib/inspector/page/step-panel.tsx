import type { VNode } from 'preact';
import type { StepDetail } from '../protocol';
import { formatDuration, formatTime } from './format';
import { Badge, Failed } from './notices';
import { applicationLink, type Fields, type Key } from './route';
import { StepTroubles } from './step-troubles';
import { Value } from './value';

const CALL_VALUES = {
  input: 'Input',
  bound: 'Bound fields',
  commands: 'Commands',
  result: 'Result',
  caller: 'Caller',
};

/** One step: what it was given, what came of it, and the state that it left. */
export function StepPanel({ application, detail }: { application: Key; detail: StepDetail }): VNode {
  const { sequence, entry, values, stateProblem } = detail;
  const source = { ...application, step: sequence };
  const section = (name: string, title: string) =>
    values[name] && (
      <section key={name} aria-label={title}>
        <h3>{title}</h3>
        <Value node={values[name]} source={source} path={name} />
      </section>
    );

  return (
    <>
      <header>
        <h2>
          <span class="muted">Step {sequence}</span>{' '}
          {entry ? entry.action : sequence === 0 ? 'First state' : 'Earliest state left'}
        </h2>
        {entry && entry.kind !== 'step' && <Badge of={entry.kind} />}
      </header>
      <div class="scroller">
        {entry && (
          <div class="facts">
            <span>{formatTime(entry.time)}</span>
            {entry.duration !== null && <span>Took {formatDuration(entry.duration)}</span>}
            <span>Version {entry.version}</span>
            {entry.message && <span>From a message sent {formatTime(entry.message.sentAt)}</span>}
            {entry.sent?.map(({ id, action }, index) => (
              <span key={index}>
                Sent {action} to <a href={applicationLink({ ...application, id })}>{id}</a>
              </span>
            ))}
            {entry.of !== null && (
              <a href={applicationLink(application, entry.of)}>
                {entry.kind === 'undo' ? 'Undoes' : 'Redoes'} step {entry.of}
              </a>
            )}
          </div>
        )}
        {entry && <StepTroubles entry={entry} />}
        {Object.entries(CALL_VALUES).map(([name, title]) => section(name, title))}
        <Differences detail={detail} source={source} />
        {section('state', entry ? 'State after' : 'State')}
        {stateProblem && <Failed problem={stateProblem} />}
      </div>
    </>
  );
}

function Differences({ detail, source }: { detail: StepDetail; source: Fields }): VNode | null {
  const { differences, moreDifferences, sequence } = detail;
  if (differences === null) return null;
  return (
    <section aria-label="Difference">
      <h3>Difference from step {sequence - 1}</h3>
      {differences.length === 0 && <p class="muted">The state did not change.</p>}
      {differences.map(({ path, before, after }, index) => (
        <div class="difference" key={`${sequence} ${index}`}>
          <code>{path}</code>
          <div>
            {before && (
              <del>
                <Value node={before} source={source} path={`before:${index}`} />
              </del>
            )}
            {after && (
              <ins>
                <Value node={after} source={source} path={`after:${index}`} />
              </ins>
            )}
          </div>
        </div>
      ))}
      {moreDifferences && <p class="muted">Only the first {differences.length} differences are shown.</p>}
    </section>
  );
}
