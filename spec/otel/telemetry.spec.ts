import { metrics, SpanStatusCode, trace } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { action, Stategate, subgraph } from 'stategate';
import { telemetry } from 'stategate/otel';
import { Add } from '../support/counter';
import { countTo, graphOf } from '../support/graphs';
import { failure, pause } from '../support/helpers';
import { UserExists, users } from '../support/users';
import { lineages, useTracing } from './sdk';

const spans = useTracing();

it("nests calls, steps, filters, children and the user's own spans", async () => {
  const query = action({}, async (state) => {
    await pause();
    trace.getTracer('user').startSpan('query').end();
    return state;
  });
  const G = graphOf({ add: Add, child: subgraph(graphOf({ query }).toGraph('inner')) }, [
    ['add', 'child'],
  ]).toGraph('outer');
  const app = await new Stategate({ hooks: [telemetry()] }).start(G, { id: 'a', tenant: 't' });
  await app.run({ input: 1 });
  expect(lineages(spans())).toEqual([
    'run outer > step add > filter StaysSmall',
    'run outer > step add',
    'run outer > step child > run inner > step query > query',
    'run outer > step child > run inner > step query',
    'run outer > step child > run inner',
    'run outer > step child',
    'run outer',
  ]);
  expect(spans().at(-1)!.attributes).toEqual({
    'stategate.method': 'run',
    'stategate.graph': 'outer',
    'stategate.application.id': 'a',
    'stategate.tenant': 't',
    'stategate.outcome': 'ok',
  });
});

it('works in a sync call', () => {
  countTo(1).withHooks(telemetry()).build().runSync();
  expect(lineages(spans())).toEqual([
    'runSync application > step count',
    'runSync application > step done',
    'runSync application',
  ]);
});

describe('failures and privacy', () => {
  const find: any = action({ name: 'find', input: Number, filters: [UserExists] }, (state: any) => state);
  const flaky: any = action({ name: 'flaky', input: String, retry: { attempts: 2, delayMs: 0 } }, (_, text) =>
    Promise.reject(new RangeError(text)),
  );
  async function misbehave(hooks) {
    const timeline = new Stategate({ hooks: [hooks] }).timeline({ state: users });
    await failure(timeline.apply(find, 987654321.5, { caller: 'CALLER' }));
    await failure(timeline.apply(flaky, 'SECRET'));
    return JSON.stringify(spans().map(({ attributes, events, status }) => [attributes, events, status]));
  }

  it('marks each failed try as an error, but not a rejection', async () => {
    await misbehave(telemetry());
    const summary = spans().map(({ name, status, attributes: a }) => [
      name,
      status.code,
      a['stategate.rejection.code'] ?? a['error.type'],
      a['stategate.attempt'],
    ]);
    expect(summary).toEqual([
      ['filter UserExists', SpanStatusCode.UNSET, 'no_such_user', undefined],
      ['step find', SpanStatusCode.UNSET, 'no_such_user', 1],
      ['apply timeline', SpanStatusCode.UNSET, 'no_such_user', undefined],
      ['step flaky', SpanStatusCode.ERROR, 'RangeError', 1],
      ['step flaky', SpanStatusCode.ERROR, 'RangeError', 2],
      ['apply timeline', SpanStatusCode.ERROR, 'RangeError', undefined],
    ]);
  });

  it('leaves out input, state, callers and messages', async () => {
    expect(await misbehave(telemetry())).not.toMatch(/987654321\.5|SECRET|CALLER|bob/);
  });

  it.each<[any, RegExp, RegExp]>([
    ['input', /'SECRET'/, /bob|No user/],
    ['state', /bob/, /SECRET/],
    ['messages', /No user 987654321.*SECRET/, /bob/],
  ])('includes %s when asked', async (part, shown, hidden) => {
    const recorded = await misbehave(telemetry({ include: [part] }));
    expect(recorded).toMatch(shown);
    expect(recorded).not.toMatch(hidden);
  });

  it('records metrics, even if the SDK starts after the hooks were made', async () => {
    const hooks = telemetry();
    await misbehave(hooks);
    const reader = new (class extends MetricReader {
      async onForceFlush() {}
      async onShutdown() {}
    })();
    metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
    await misbehave(hooks);
    const collected = (await reader.collect()).resourceMetrics.scopeMetrics[0]!.metrics;
    const points = collected.flatMap(({ descriptor, dataPoints }) =>
      dataPoints.map(
        ({ attributes, value }: any) =>
          `${descriptor.name} ${Object.values(attributes)} ${value.count ?? value}`,
      ),
    );
    expect(points).toEqual([
      'stategate.call.duration apply,rejected 1',
      'stategate.call.duration apply,fault 1',
      'stategate.step.duration find,rejected 1',
      'stategate.step.duration flaky,fault 1',
      'stategate.rejections find,no_such_user 1',
      'stategate.errors flaky,fault 2',
    ]);
  });
});
