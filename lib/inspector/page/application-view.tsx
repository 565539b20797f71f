import type { VNode } from 'preact';
import type { GraphData, Outlook, Overview, StepDetail } from '../protocol';
import { ApplicationHeader } from './application-header';
import { GraphPanel } from './graph-panel';
import { useGraphThen } from './graph-then';
import { useJournal } from './journal';
import { useKeys } from './keys';
import { Failed, Outage } from './notices';
import { OutlookCards } from './outlook-cards';
import { type Answer, useResource } from './resource';
import { address, applicationLink, type Key, replaceRoute, useView } from './route';
import { StepList } from './step-list';
import { StepPanel } from './step-panel';

const STEPS_PER_LEAP = 20;

interface Props {
  readonly application: Key;
  /** Undefined follows the latest. */
  readonly step: number | undefined;
}

/** One application: its steps, its graph, and the selected step. */
export function ApplicationView({ application, step }: Props): VNode {
  const answer = useResource<Overview>(address('api/application', application), true);
  const { data } = answer;
  if (data === undefined) return <Absent id={application.id} answer={answer} />;
  // The steps in hand are of no use once the application has been pruned, or deleted and started again.
  return (
    <Loaded
      key={`${data.record.nonce} ${data.base}`}
      {...{ application, step }}
      overview={data}
      problem={answer.problem}
    />
  );
}

function Absent({ id, answer: { problem } }: { id: string; answer: Answer<Overview> }): VNode {
  useView(id, problem !== undefined);
  return (
    <main>
      {problem && (
        <Failed problem={problem}>
          <a href={address('#/', { idContains: id })}>Search for it in all tenants</a>
        </Failed>
      )}
    </main>
  );
}

function Loaded({
  application,
  step,
  overview,
  problem,
}: Props & Answer<never> & { overview: Overview }): VNode {
  const { record, base } = overview;
  const { nonce, descriptionHash: hash } = record;
  const sequence = step ?? record.sequence;
  const journal = useJournal(overview);
  const graph = useResource<GraphData>(hash === null ? undefined : address('api/graph', { hash }));
  // A step that is yet to come is asked for until it has.
  const detail = useResource<StepDetail>(
    address('api/step', { ...application, nonce, step: sequence }),
    sequence > record.sequence,
  );
  const outlook = useResource<Outlook>(hash === null ? undefined : address('api/outlook', application), true);
  const { graph: drawn, oldVersion, settled } = useGraphThen(graph.data, journal.steps, detail.data);
  useView(record.id, settled && [journal, graph, detail, outlook].every((each) => each.settled));

  const select = (to?: number): void =>
    replaceRoute(
      applicationLink(application, to === undefined ? to : Math.min(Math.max(to, base), record.sequence)),
    );
  const [back, forward] = [() => select(sequence - 1), () => select(sequence + 1)];
  useKeys({
    ArrowUp: back,
    ArrowLeft: back,
    k: back,
    ArrowDown: forward,
    ArrowRight: forward,
    j: forward,
    PageUp: () => select(sequence - STEPS_PER_LEAP),
    PageDown: () => select(sequence + STEPS_PER_LEAP),
    Home: () => select(base),
    End: () => select(),
  });

  return (
    <main class="application">
      <ApplicationHeader overview={overview} />
      <Outage problem={problem ?? journal.problem} />
      {outlook.data && <OutlookCards record={record} graph={graph.data} outlook={outlook.data} />}
      <div class={hash === null ? 'panels no-graph' : 'panels'}>
        <StepList steps={journal.steps} selected={sequence} following={step === undefined} select={select} />
        {hash !== null && (
          <section class="panel graph" aria-label="Graph">
            {graph.problem && <Failed problem={graph.problem} />}
            {drawn && journal.settled && (
              <GraphPanel graph={drawn} steps={journal.steps} sequence={sequence} oldVersion={oldVersion} />
            )}
          </section>
        )}
        <section class="panel detail" aria-label="Selected step" aria-busy={!detail.settled}>
          {detail.data && <StepPanel application={application} detail={detail.data} />}
          {!detail.data && detail.problem && (
            <Failed problem={detail.problem}>
              <a href={applicationLink(application)}>Go to the latest step</a>
            </Failed>
          )}
        </section>
      </div>
    </main>
  );
}
