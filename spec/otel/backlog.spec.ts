import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { MemoryStore, Stategate, StoreError } from 'stategate';
import { observeBacklog } from 'stategate/otel';
import { Claim } from '../cli/claims';

class Reader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

function setUp(timeoutMs?: number) {
  const store = new MemoryStore();
  const clock = { time: Date.now(), now: () => clock.time };
  const logger = { warn: jest.fn(), error: jest.fn() };
  const gate = new Stategate({ store, clock, logger });
  const reader = new Reader();
  const stop = observeBacklog(gate, { meterProvider: new MeterProvider({ readers: [reader] }), timeoutMs });
  async function collect() {
    const { resourceMetrics, errors } = await reader.collect();
    expect(errors).toEqual([]);
    const points = resourceMetrics.scopeMetrics
      .flatMap(({ metrics }) => metrics)
      .flatMap(({ descriptor, dataPoints }) =>
        dataPoints.map(({ attributes, value }) => [
          [descriptor.name.replace('stategate.backlog.', ''), ...Object.values(attributes)].join(' '),
          value,
        ]),
      );
    return Object.fromEntries(points);
  }
  return { store, clock, logger, gate, stop, collect };
}

describe('the backlog gauges', () => {
  it('report the size and the age, and 0 once a graph has drained', async () => {
    const { gate, clock, collect } = setUp();
    expect(await collect()).toEqual({ up: 1 });
    for (const id of ['A', 'B']) await gate.start(Claim, { id });
    clock.time = (await gate.find('A'))!.updatedAt + 90_000;
    expect(await collect()).toEqual({ up: 1, 'size claim': 2, 'age claim': 90 });
    await gate.scheduler({ graphs: [Claim] }).tick();
    expect(await collect()).toEqual({ up: 1, 'size claim': 0, 'age claim': 0 });
  });

  it('report 0 for a graph that drained before the process began', async () => {
    const { gate, collect } = setUp();
    await (await gate.start(Claim, { id: 'A' })).run();
    expect(await collect()).toEqual({ up: 1, 'size claim': 0, 'age claim': 0 });
  });

  it('go on through an outage, which they log once', async () => {
    const { gate, store, logger, collect } = setUp();
    await gate.start(Claim, { id: 'A' });
    const backlog = jest.spyOn(store, 'readBacklog').mockImplementation(() => {
      throw new StoreError('It is down.');
    });
    expect([await collect(), await collect()]).toEqual([{ up: 0 }, { up: 0 }]);
    expect(logger.error).toHaveBeenCalledTimes(1);
    backlog.mockRestore();
    expect(await collect()).toMatchObject({ up: 1, 'size claim': 1 });
  });

  it('do not wait for a silent store, or ask it again meanwhile', async () => {
    const { store, collect } = setUp(1);
    const backlog = jest.spyOn(store, 'readBacklog').mockReturnValue(new Promise(() => undefined) as never);
    expect([await collect(), await collect()]).toEqual([{ up: 0 }, { up: 0 }]);
    expect(backlog).toHaveBeenCalledTimes(1);
  });

  it('stop', async () => {
    const { stop, collect } = setUp();
    stop();
    expect(await collect()).toEqual({});
  });

  it('refuse bad arguments', () => {
    expect(() => observeBacklog({} as never)).toThrow('takes a Stategate');
    expect(() => observeBacklog(new Stategate(), { timeoutMs: 0 })).toThrow('`timeoutMs`');
  });
});
