import { type BatchObservableResult, type MeterProvider, metrics } from '@opentelemetry/api';
import { type Backlog, type Stategate, UsageError } from '../index';
import { SCOPE } from './telemetry';

/** What {@link observeBacklog} takes. */
export interface BacklogOptions {
  /** The global one by default, which must have been registered by then. */
  readonly meterProvider?: MeterProvider;
  /** How long a collection waits for the store. 5,000 by default. */
  readonly timeoutMs?: number;
}

const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * Reports each graph's due work, and the age of the oldest, whenever metrics are collected. Gives a function that
 * stops it. The figures are those of the whole store, so one process is enough.
 *
 * @example
 * ```ts
 * const stop = observeBacklog(gate);
 * ```
 */
export function observeBacklog(gate: Stategate, options: BacklogOptions = {}): () => void {
  const { meterProvider = metrics, timeoutMs = 5000 } = options;
  if (typeof gate?.backlog !== 'function')
    throw new UsageError('invalid_argument', 'observeBacklog() takes a Stategate.');
  if (!Number.isInteger(timeoutMs) || timeoutMs < 1 || timeoutMs > LONGEST_TIMER)
    throw new UsageError(
      'invalid_argument',
      `\`timeoutMs\` must be a whole number from 1 to ${LONGEST_TIMER}.`,
    );
  const meter = meterProvider.getMeter(SCOPE);
  const size = meter.createObservableGauge('stategate.backlog.size', {
    description: 'Applications that are due, and that nobody is running',
    unit: '{application}',
  });
  const age = meter.createObservableGauge('stategate.backlog.age', {
    description: 'How long the oldest of them has been due',
    unit: 's',
  });
  const up = meter.createObservableGauge('stategate.backlog.up', {
    description: '1 if the backlog could be read from the store, and otherwise 0',
  });
  const reader = new BacklogReader(gate, timeoutMs);

  async function observe(result: BatchObservableResult): Promise<void> {
    const graphs = await reader.read();
    result.observe(up, graphs === undefined ? 0 : 1);
    // During an outage nothing is known, and a 0 would say that all is well.
    for (const [graph, due] of graphs ?? []) {
      const attributes = { 'stategate.graph': graph };
      result.observe(size, due?.count ?? 0, attributes);
      result.observe(age, due ? Math.max(0, gate.clock.now() - due.since) / 1000 : 0, attributes);
    }
  }
  meter.addBatchObservableCallback(observe, [size, age, up]);
  return () => meter.removeBatchObservableCallback(observe, [size, age, up]);
}

/** Every known graph, with its backlog if it has one. */
type Reading = ReadonlyMap<string, Backlog | undefined>;

class BacklogReader {
  /** Kept so that a graph reports 0 once it has drained. A gauge that is left out keeps its last value. */
  private graphs: Set<string> | undefined;
  private underWay: Promise<Reading> | undefined;
  private isDown = false;

  constructor(
    private readonly gate: Stategate,
    private readonly timeoutMs: number,
  ) {}

  /** Undefined if the store fails or is silent, which is logged once for each outage. */
  async read(): Promise<Reading | undefined> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      timer = setTimeout(
        () => reject(new Error(`The store gave no answer in ${this.timeoutMs} ms.`)),
        this.timeoutMs,
      );
    });
    try {
      // Shared, so that collections do not pile queries up on a store that is slow already.
      this.underWay ??= this.ask().finally(() => (this.underWay = undefined));
      const reading = await Promise.race([this.underWay, silence]);
      this.isDown = false;
      return reading;
    } catch (error) {
      if (!this.isDown) this.gate.logger.error('Could not read the backlog for its gauges.', error);
      this.isDown = true;
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }

  private async ask(): Promise<Reading> {
    // Counted only once, since that reads an index of the whole store.
    this.graphs ??= new Set((await this.gate.countBy('graph')).flatMap(({ value }) => value ?? []));
    const due = new Map((await this.gate.backlog()).map((each) => [each.graph, each]));
    for (const graph of due.keys()) this.graphs.add(graph);
    return new Map([...this.graphs].map((graph) => [graph, due.get(graph)]));
  }
}
