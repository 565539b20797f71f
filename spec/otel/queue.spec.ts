import { trace } from '@opentelemetry/api';
import { telemetry, tracePropagation } from 'stategate/otel';
import { describeBackends, useCluster } from '../bullmq/cluster';
import { until } from '../bullmq/until';
import { add, count, graphOf } from '../support/graphs';
import { lineages, useTracing } from './sdk';

const spans = useTracing();

describeBackends('a trace', (backend) => {
  const test = useCluster(backend);

  it('crosses the queue, and each job stays in its own', async () => {
    const { cluster } = test;
    const G = graphOf({ add, count }, [['add', 'count']]).toGraph('g');
    const traced = () => cluster.gate({ hooks: [telemetry()] });
    await cluster.worker(G, { propagation: tracePropagation }, traced());
    const client = traced();
    cluster.producer(client, { propagation: tracePropagation });

    for (const id of ['a', 'b']) {
      await trace.getTracer('test').startActiveSpan(`request ${id}`, async (span) => {
        await (await client.start(G, { id })).step({ input: 1 });
        span.end();
      });
    }
    await until(() => spans().filter(({ name }) => name === 'advance g').length === 2);
    expect(
      lineages(spans())
        .filter((line) => line.endsWith('step count'))
        .sort(),
    ).toEqual(['request a > step g > advance g > step count', 'request b > step g > advance g > step count']);
  });
});
