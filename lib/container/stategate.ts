import { randomUUID } from 'node:crypto';
import type { AnyAction } from '../action/action-types';
import { ApplicationExistsError, ApplicationNotFoundError, GraphMismatchError } from '../errors';
import { Application } from '../graph/application';
import { GraphCatalog } from '../graph/graph-catalog';
import type { GraphActions, GraphState } from '../graph/graph-definition';
import type { GraphDescription } from '../graph/graph-description';
import { State } from '../state/state';
import { revisit } from '../store/entry';
import { PrivateStore } from '../store/private-store';
import type { StateStore } from '../store/state-store';
import { requireOptions } from '../support/arguments';
import { throwProblems } from '../support/decorators';
import type { Class } from '../support/objects';
import { drive, driveSync } from '../support/task';
import { STATE_SETTINGS, type StateSettings } from '../timeline/blueprint';
import { Journal } from '../timeline/journal';
import { Runtime, RUNTIME_OPTIONS, type RuntimeOptions } from '../timeline/runtime';
import { readAt, readRecord } from '../timeline/stored-state';
import { Timeline } from '../timeline/timeline';
import { TimelinePlan } from '../timeline/timeline-plan';
import { TimelineSteps } from '../timeline/timeline-steps';
import { compileFilters } from '../validation/compile-filters';
import { requireFiltersDefined } from '../validation/filter';
import type {
  AnyFilter,
  ChainCode,
  ChainInput,
  ChainMistake,
  ChainOutput,
  ChainState,
} from '../validation/filter-types';
import { Archive, stepOf, type TenantOptions } from './archive';
import { StoreSource } from './store-source';
import { Validator } from './validator';

/** What `new Stategate()` takes. */
export interface StategateOptions extends RuntimeOptions {
  /** By default what the container binds under `StateStore`, or else a new `MemoryStore`. */
  readonly store?: StateStore;
}

/** What `gate.start` takes. */
export interface StartOptions<S> extends TenantOptions {
  /** A random UUID by default. */
  readonly id?: string;
  /** Keys to set over the graph's first state. */
  readonly state?: Partial<S> | State<S>;
}

/** What `gate.fork` takes. */
export interface ForkOptions extends TenantOptions {
  /** The id of the fork. A random UUID by default. */
  readonly id?: string;
  /** The entry after which to fork. The last by default; 0 is the first state. */
  readonly at?: number;
}

/** What `gate.timeline` takes. */
export interface TimelineOptions<S> extends Pick<StateSettings, 'historyLimit' | 'schema'> {
  readonly state: S | State<S>;
  /** Actions whose wiring is checked now. Others are checked when they are first used. */
  readonly actions?: readonly AnyAction[];
  /** Joins a step to the undo entry before it when their actions merge. */
  readonly coalesce?: boolean;
}

/** What `gate.openTimeline` takes. `state` is used only if the timeline is new. */
export interface StoredTimelineOptions<S> extends TimelineOptions<S>, StateSettings, TenantOptions {
  /** All that may be applied. Each needs a `name`. */
  readonly actions: readonly AnyAction[];
}

type ApplicationOf<G> = Application<GraphState<G>, GraphActions<G>>;

/**
 * The way in: turns decorated classes into validators, timelines and applications, with their
 * services from an inversify container.
 *
 * @example
 * ```ts
 * const gate = new Stategate({ container });
 * const fine = await gate.start(FineGraph, { id: 'A1' });
 * ```
 */
export class Stategate extends Archive {
  readonly #runtime: Runtime;
  readonly #graphs: GraphCatalog;

  constructor(options: StategateOptions = {}) {
    requireOptions('Stategate', options, [...RUNTIME_OPTIONS, 'store']);
    const runtime = new Runtime(options);
    super(runtime, new StoreSource(options.store, options.container));
    this.#runtime = runtime;
    this.#graphs = new GraphCatalog(runtime);
  }

  /** A chain of filters that can be run on its own. */
  validator<const Filters extends readonly AnyFilter[]>(
    ...filters: Filters & ChainMistake<ChainInput<Filters>, Filters>
  ): Validator<
    ChainState<Filters>,
    ChainInput<Filters>,
    ChainOutput<ChainInput<Filters>, Filters>,
    ChainCode<Filters>
  > {
    requireFiltersDefined('validator()', filters);
    const chain = compileFilters('validator()', filters);
    throwProblems(this.#runtime.wiringProblems(chain.classes));
    return new Validator(chain, this.#runtime);
  }

  /** A new timeline, in memory. */
  timeline<S extends object>(options: TimelineOptions<S>): Timeline<S> {
    requireOptions('timeline()', options, ['state', 'actions', 'coalesce', 'historyLimit', 'schema']);
    const plan = new TimelinePlan(this.#runtime, options, false);
    const journal = new Journal(this.#runtime, new PrivateStore(), plan, { tenant: '', id: randomUUID() });
    driveSync(journal.create(State.of(options.state), undefined));
    return new Timeline(new TimelineSteps(journal, plan, options.coalesce === true));
  }

  /** The timeline that is stored under an id, which is created if there is none. */
  async openTimeline<S extends object>(id: string, options: StoredTimelineOptions<S>): Promise<Timeline<S>> {
    const [store, key] = await this.locate('openTimeline()', id, options, [
      'state',
      'actions',
      'coalesce',
      ...STATE_SETTINGS,
    ]);
    const plan = new TimelinePlan(this.#runtime, options, true);
    const state = State.of(options.state);
    const journal = new Journal(this.#runtime, store, plan, key);
    try {
      await drive(journal.load());
    } catch (missing) {
      if (!(missing instanceof ApplicationNotFoundError)) throw missing;
      try {
        await drive(journal.create(state, undefined));
      } catch (error) {
        // Another process got there first.
        if (!(error instanceof ApplicationExistsError)) throw error;
        await drive(journal.load());
      }
    }
    return new Timeline(new TimelineSteps(journal, plan, options.coalesce === true));
  }

  /** Checks a graph and its wiring, and describes it. Call it at start-up to find mistakes early. */
  describe(graph: Class): GraphDescription {
    return this.#graphs.planOf(graph).described;
  }

  /** Stores a new application of a graph, and runs nothing. Fails if the id exists. */
  async start<G extends Class>(
    graph: G,
    options: StartOptions<GraphState<G>> = {},
  ): Promise<ApplicationOf<G>> {
    const plan = this.#graphs.planOf(graph);
    // Copied before the first wait, so that the caller cannot change it in between.
    const given: object = options?.state ?? {};
    const state = plan.firstState.merge(State.of(given));
    const [store, key] = await this.locate(
      'start()',
      options?.id === undefined ? randomUUID() : options.id,
      options,
      ['id', 'state'],
    );
    return new Application(
      plan,
      await drive(new Journal(this.#runtime, store, plan, key).create(state, plan.startPosition())),
    );
  }

  /** Loads a stored application, and runs nothing. Fails if there is none. */
  async resume<G extends Class>(
    graph: G,
    id: string,
    options: TenantOptions = {},
  ): Promise<ApplicationOf<G>> {
    const plan = this.#graphs.planOf(graph);
    const [store, key] = await this.locate('resume()', id, options);
    return new Application(plan, await drive(new Journal(this.#runtime, store, plan, key).load()));
  }

  /** Stores a new application with the state and position that another had. It starts with no history, and its own idempotency keys. */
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
    const record = await drive(readRecord(store, source));
    if (record.graph !== plan.graph) throw new GraphMismatchError(sourceId, record.graph, plan.graph);
    const then = await drive(readAt(store, source, stepOf('at', options.at ?? record.seq)));
    const position = revisit(plan.place(sourceId, then.position), this.#runtime.clock.now());
    const journal = new Journal(this.#runtime, store, plan, key);
    return new Application(
      plan,
      await drive(
        journal.create(plan.migrate(sourceId, then), position, {
          forkedFrom: { id: sourceId, seq: then.seq },
        }),
      ),
    );
  }
}
