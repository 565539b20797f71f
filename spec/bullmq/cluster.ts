import { Stategate, type StategateOptions, type StateStore } from 'stategate';
import { QueueProducer, type QueueOptions, QueueWorker, type QueueWorkerOptions } from 'stategate/bullmq';
import { allocateAddress, storeAt } from '../services/store-address';
import { describeWith } from '../support/environment';
import { recordingLogger } from '../support/helpers';
import { allocateQueue, type BackendKind, BACKENDS, urlVariableOf } from './queue-address';
import { until } from './until';

/** Gates with one store and one queue, in this process. Workers sweep only at their start, unless told otherwise. */
export class Cluster {
  readonly logger = recordingLogger();
  private readonly parts: { close(): unknown }[] = [];

  constructor(
    readonly store: StateStore,
    readonly queue: QueueOptions,
  ) {}

  /** A gate that tells the queue nothing. */
  gate(options: StategateOptions = {}): Stategate {
    return new Stategate({ store: this.store, logger: this.logger, ...options });
  }

  producer(gate: Stategate, options: QueueOptions = {}): QueueProducer {
    return this.own(new QueueProducer(gate, { ...this.queue, ...options }));
  }

  /** A gate with a producer. */
  client(options: StategateOptions = {}): Stategate {
    const gate = this.gate(options);
    this.producer(gate);
    return gate;
  }

  /** Resolves after the worker's first sweep, so that only a job can bring it what comes later. */
  async worker(graph: any, options: Partial<QueueWorkerOptions> = {}, gate = this.gate()) {
    const due = gate.due.bind(gate);
    let hasSwept = false;
    gate.due = async function* (...query) {
      yield* due(...query);
      hasSwept = true;
    };
    const settings = { ...this.queue, graphs: [graph], sweepMs: 600_000, ...options };
    const worker = this.own(new QueueWorker(gate, settings).start());
    await until(() => hasSwept);
    return worker;
  }

  reaches(id: string, status: string, tenant = ''): Promise<void> {
    return until(async () => (await this.store.find({ tenant, id }))?.status === status);
  }

  /** The actions that an application has committed. */
  async steps(id: string): Promise<(string | null)[]> {
    const { items } = await this.gate().history(id);
    return items.filter(({ kind }) => kind === 'step').map(({ action }) => action);
  }

  async close(): Promise<void> {
    await Promise.all(this.parts.map((part) => part.close()));
    await this.store.close();
  }

  private own<T extends { close(): unknown }>(part: T): T {
    this.parts.push(part);
    return part;
  }
}

/** Runs a suite once for each queue backend. */
export function describeBackends(title: string, body: (backend: BackendKind) => void): void {
  describeWith('STATEGATE_POSTGRES_URL', title, () => {
    for (const backend of BACKENDS)
      describeWith(urlVariableOf(backend), `with the queue in ${backend}`, () => body(backend));
  });
}

/** Gives each test a new PostgreSQL store and a new queue. */
export function useCluster(backend: BackendKind) {
  const current = {} as { cluster: Cluster; queue: ReturnType<typeof allocateQueue> };
  let removeStore: () => unknown;
  beforeEach(() => {
    const { address, remove } = allocateAddress('postgres');
    removeStore = remove;
    current.queue = allocateQueue(backend);
    current.cluster = new Cluster(storeAt(address), current.queue.options);
  });
  afterEach(async () => {
    await current.cluster.close();
    await Promise.all([current.queue.remove(), removeStore()]);
  });
  return current;
}
