import { randomUUID } from 'node:crypto';

import { UsageError } from '../errors';
import { advance } from '../graph/run/advance';
import { Application } from '../graph/application';
import { GraphCatalog } from '../graph/compile/graph-catalog';
import type { GraphActions, GraphState } from '../graph/declare/graph-definition';
import type { GraphDescription } from '../graph/describe/graph-description';
import { type InputDescription, inputsOf } from '../graph/describe/graph-inputs';
import type { Requestable, RunOptions } from '../graph/run/run-options';
import { State } from '../state/state';
import { create } from '../engine/commit';
import { requireIndexable } from '../journal/indexing';
import { GraphInstance } from '../graph/run/graph-instance';
import { requireMessages, requireQueries } from '../store/optional-methods';
import type { Progress } from '../records/progress';
import { requireOptions } from '../support/arguments';
import type { Clock } from '../support/clock';
import { type Class, isRecord } from '../support/objects';
import { stepOf } from '../support/paging';
import { drive } from '../support/task';
import { type Due, Runtime, RUNTIME_OPTIONS } from '../engine/runtime';
import type { Logger } from '../support/logger';
import { Turn } from '../engine/turn';

import { isolateInput } from '../validation/isolate-input';
import { ActionGate } from './action-gate';
import { abortCheck, type TenantOptions } from './archive';
import type {
  AdvanceOptions,
  ForkOptions,
  SendOptions,
  StartOptions,
  StategateOptions,
} from './gate-options';
import { fork } from './fork';
import { loadOrCreate } from './load-or-create';
import { reindex } from './reindex';
import { Dispatcher, type DispatcherSettings } from './scheduling/dispatcher';
import { dueInGraph, dueInGraphs, type DueRange } from './scheduling/due';
import { Poller } from './scheduling/poller';
import { Scheduler, type SchedulerOptions } from './scheduling/scheduler';
import { composeMessage, send, SEND_OPTIONS, type SendResult } from './send';
import { StoreSource } from './store-source';

/** An application of the graph class `G`, as `start` and `resume` give it. */
export type ApplicationOf<G> = Application<GraphState<G>, Requestable<GraphActions<G>>>;

/**
 * The way in: turns decorated classes into validators, checked services, timelines and applications, with
 * what they inject from an inversify container.
 *
 * @example
 * ```ts
 * const gate = new Stategate({ container });
 * const fine = await gate.start(FineGraph, { id: 'A1' });
 * ```
 */
export class Stategate extends ActionGate {
  readonly #runtime: Runtime;
  readonly #graphs: GraphCatalog;
  readonly #store: StoreSource;

  constructor(options: StategateOptions = {}) {
    requireOptions('Stategate', options, [...RUNTIME_OPTIONS, 'store']);
    const runtime = new Runtime(options);
    const store = (runtime.gateStore = new StoreSource(options.store, options.container, runtime));
    super(runtime, store);
    this.#store = store;
    this.#runtime = runtime;
    this.#graphs = new GraphCatalog(runtime);
  }

  /** Where this gate reports what has no caller to go to. */
  get logger(): Logger {
    return this.#runtime.logger;
  }

  /** The time that this gate's timers go by. */
  get clock(): Clock {
    return this.#runtime.clock;
  }

  /** Checks a graph and its wiring, and describes it. Call it at start-up to find mistakes early. */
  describe(graph: Class): GraphDescription {
    return this.#graphs.planOf(graph).described;
  }

  /** What callers pass to each action of a graph, by the name that they use. */
  describeInputs(graph: Class): ReadonlyMap<string, InputDescription> {
    return new Map(inputsOf(this.#graphs.planOf(graph)));
  }

  /** Stores a new application of a graph. It runs nothing unless `run` is given. Fails if the id exists. */
  async start<G extends Class>(
    graph: G,
    options: StartOptions<GraphState<G>, Requestable<GraphActions<G>>> = {},
  ): Promise<ApplicationOf<G>> {
    const given = options?.run as RunOptions | undefined;
    // Copied before the first wait, so that the caller cannot change it in between.
    const run = isRecord(given)
      ? { ...given, input: isolateInput(given.input, this.#runtime.limits.inputDepth) }
      : given;
    const instance = await this.#prepare(graph, options, ['run']);
    const application = new Application(instance);
    instance.isUnborn = run !== undefined;
    await (run === undefined ? drive(create(instance)) : application.run(run));
    return application as never;
  }

  /** @internal An application that its first `run`, `step` or `stream` stores, as `start` with `run` would. */
  async unstarted(graph: Class, options: Omit<StartOptions<object>, 'run'>): Promise<Application> {
    const instance = await this.#prepare(graph, options, []);
    instance.isUnborn = true;
    return new Application(instance);
  }

  /** Loads a stored application, or stores a new one if there is none. It runs nothing, and is safe in a race. */
  async open<G extends Class>(
    graph: G,
    id: string,
    options: Omit<StartOptions<GraphState<G>>, 'id' | 'run'> = {},
  ): Promise<ApplicationOf<G>> {
    const plan = this.#graphs.planOf(graph);
    const state = plan.firstState.merge(State.of<object>(options?.state ?? {}));
    requireIndexable(state, plan.index, 'The first state');
    const [store, key] = await this.locate('open()', id, options, ['state']);
    const make = (): GraphInstance => new GraphInstance(plan, store, key);
    return new Application(
      await loadOrCreate(make, (instance) => instance.load(), state, plan.startPosition()),
    );
  }

  /** Stores a request for an action, which a scheduler, a worker or `advance` runs once the action is available. */
  async send<G extends Class>(
    graph: G,
    id: string,
    options: SendOptions<Requestable<GraphActions<G>>>,
  ): Promise<SendResult> {
    const plan = this.#graphs.planOf(graph);
    requireOptions('send()', options, ['tenant', ...SEND_OPTIONS]);
    const { tenant, start = false, sql } = options;
    const message = await composeMessage(plan, options as unknown as SendOptions);
    const [store, key] = await this.locate('send()', id, { tenant });
    return send(plan, requireMessages(store, 'send()'), key, message, { start, sql });
  }

  /** Loads a stored application, and runs nothing. Fails if there is none. */
  async resume<G extends Class>(
    graph: G,
    id: string,
    options: TenantOptions = {},
  ): Promise<ApplicationOf<G>> {
    const plan = this.#graphs.planOf(graph);
    const [store, key] = await this.locate('resume()', id, options);
    return new Application(await drive(new GraphInstance(plan, store, key).load()));
  }

  /** @internal {@link resume} by the graph that the record names. A replay calls on children whose graphs have no class. */
  async resumeAny(id: string, options: TenantOptions): Promise<Application> {
    const [store, key] = await this.locate('resume()', id, options);
    const plan = this.#graphs.named((await store.find(key))!.graph)!;
    return new Application(await drive(new GraphInstance(plan, store, key).load()));
  }

  /** Stores a new application with the state and position that another had. It has copies of the children that it is inside of, no history, and its own idempotency keys. */
  async fork<G extends Class>(
    graph: G,
    sourceId: string,
    options: ForkOptions = {},
  ): Promise<ApplicationOf<G>> {
    const plan = this.#graphs.planOf(graph);
    const [store, source] = await this.locate('fork()', sourceId, options, ['id', 'at']);
    const [, key] = await this.locate('fork()', options.id === undefined ? randomUUID() : options.id, {
      tenant: options.tenant,
    });
    const at = options.at === undefined || options.at === null ? undefined : stepOf('at', options.at);
    return new Application(await fork(plan, store, source, key, at));
  }

  /** Indexes the applications that were stored before a key of the graph's `index` was, and gives how many it changed. */
  async reindex(graph: Class, options: { readonly signal?: AbortSignal } = {}): Promise<number> {
    requireOptions('reindex()', options, ['signal']);
    const plan = this.#graphs.planOf(graph);
    return reindex(requireQueries(await this.#store.get(), 'reindex()'), plan, abortCheck(options.signal));
  }

  /** A scheduler for the timers and interrupted runs of these graphs. Call `start()` on it. */
  scheduler(options: SchedulerOptions): Scheduler {
    return new Scheduler(this.#runtime, (graphs, settings) => this.poller(graphs, settings), options);
  }

  /** @internal What schedulers and workers find due applications with, and give them their turns. */
  poller(graphs: readonly Class[], settings: DispatcherSettings): Poller {
    const dispatcher = new Dispatcher(this, this.#runtime, settings);
    const names = this.#graphs.namesOf(graphs);
    return new Poller(dispatcher, this.#runtime, (range) => this.#dueIn(range, graphs), names);
  }

  /**
   * Does all that an application can do without a caller, as a scheduler or worker would: a halted or
   * failed one is left alone. Its graph must be known to this gate, as by `describe`.
   */
  async advance(id: string, options: AdvanceOptions = {}): Promise<Progress> {
    const known = [
      'signal',
      'stop',
      'dispatch',
      'maxSteps',
      ...(options?.turn instanceof Turn ? ['turn'] : []),
    ];
    const [store, key] = await this.locate('advance()', id, options, known);
    return advance(this.#graphs, store, key, options);
  }

  /** Every application of these graphs, or of their children, that is due within `aheadMs` and that nobody holds. The one that is due first comes first. */
  async *due(graphs: readonly Class[], aheadMs = 0): AsyncGenerator<Due, void, void> {
    const names = this.#graphs.namesOf(graphs);
    const dueBy = this.#runtime.clock.now() + aheadMs;
    if (!Number.isFinite(dueBy))
      throw new UsageError('invalid_argument', '`aheadMs` must be a number of milliseconds.');
    yield* dueInGraphs(await this.#store.get(), names, dueBy, this.#runtime.slice);
  }

  /** Calls `listener` whenever this gate leaves an application with work to do, and gives a function that stops it. For queues. */
  onDue(listener: (due: Due) => unknown): () => void {
    const own = (due: Due): unknown => listener(due);
    this.#runtime.dueListeners.add(own);
    return () => void this.#runtime.dueListeners.delete(own);
  }

  async #prepare(
    graph: Class,
    options: Omit<StartOptions<object>, 'run'>,
    more: readonly string[],
  ): Promise<GraphInstance> {
    const plan = this.#graphs.planOf(graph);
    // Copied before the first wait, so that the caller cannot change it in between.
    const state = plan.firstState.merge(State.of(options?.state ?? {}));
    requireIndexable(state, plan.index, 'The first state');
    const id = options?.id === undefined ? randomUUID() : options.id;
    const [store, key] = await this.locate('start()', id, options, ['id', 'state', ...more]);
    const instance = new GraphInstance(plan, store, key);
    instance.journal.prepare(state, plan.startPosition());
    return instance;
  }

  async *#dueIn(range: DueRange, graphs: readonly Class[]): AsyncGenerator<Due, void, void> {
    if (this.due === Stategate.prototype.due)
      return yield* dueInGraph(await this.#store.get(), range, this.#runtime.slice);
    // A subclass chooses what its schedulers see, as for sharding.
    const { graph, after = -Infinity, dueBy } = range;
    for await (const due of this.due(graphs))
      if (due.graph === graph && due.wakeAt > after && due.wakeAt <= dueBy) yield due;
  }
}
