import { randomUUID } from 'node:crypto';
import { planOf } from '../action/action-plan';
import type { AnyAction } from '../action/action-types';
import { DefinitionError } from '../errors';
import { Application } from '../graph/application';
import { definitionOfGraph, type GraphActions, type GraphState } from '../graph/graph-definition';
import type { GraphDescription } from '../graph/graph-description';
import { GraphPlan } from '../graph/graph-plan';
import { createJournal, loadJournal } from '../graph/open-application';
import { State } from '../state/state';
import type { ApplicationKey, StateStore } from '../store/state-store';
import { requireIdentifier, requireOptions } from '../support/arguments';
import { collectProblems, throwProblems } from '../support/decorators';
import type { Class } from '../support/objects';
import { drive, driveSync } from '../support/task';
import { quote } from '../support/text';
import { Journal } from '../timeline/journal';
import { PrivateStore } from '../store/private-store';
import { Runtime, RUNTIME_OPTIONS, type RuntimeOptions } from '../timeline/runtime';
import { historyLimitOf } from '../timeline/history';
import { Timeline } from '../timeline/timeline';
import { TIMELINE_PROGRESS, TimelineSteps } from '../timeline/timeline-steps';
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
import { StoreSource } from './store-source';
import { Validator } from './validator';

/** What `new Stategate()` takes. */
export interface StategateOptions extends RuntimeOptions {
  /** By default what the container binds under `StateStore`, or else a new `MemoryStore`. */
  readonly store?: StateStore;
}

/** Says which tenant an id belongs to. */
export interface TenantOptions {
  /** A partition key. Ids are unique within a tenant. */
  readonly tenant?: string;
}

/** What `gate.start` takes. */
export interface StartOptions<S> extends TenantOptions {
  /** A random UUID by default. */
  readonly id?: string;
  /** Keys to set over the graph's first state. */
  readonly state?: Partial<S> | State<S>;
}

/** What `gate.timeline` takes. */
export interface TimelineOptions<S> {
  readonly state: S | State<S>;
  /** Actions whose wiring is checked now. Others are checked when they are first used. */
  readonly actions?: readonly AnyAction[];
  /** How many steps can be undone. 1,000 by default; `Infinity` keeps all. */
  readonly historyLimit?: number;
  /** Joins a step to the undo entry before it when their actions merge. */
  readonly coalesce?: boolean;
}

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
export class Stategate {
  readonly #runtime: Runtime;
  readonly #store: StoreSource;
  readonly #graphs = new Map<string, GraphPlan>();

  constructor(options: StategateOptions = {}) {
    requireOptions('Stategate', options, [...RUNTIME_OPTIONS, 'store']);
    this.#runtime = new Runtime(options);
    this.#store = new StoreSource(options.store, options.container);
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
    requireOptions('timeline()', options, ['state', 'actions', 'historyLimit', 'coalesce']);
    const problems: string[] = [];
    for (const action of options.actions ?? []) {
      problems.push(
        ...this.#runtime.wiringProblems(collectProblems(problems, () => planOf(action))?.classes ?? []),
      );
    }
    throwProblems(problems);
    const blueprint = {
      graph: null,
      version: 1,
      historyLimit: historyLimitOf(options),
      description: undefined,
      accept: (_: string, loaded: never) => loaded,
    };
    const journal = new Journal(this.#runtime, new PrivateStore(0), blueprint, {
      tenant: '',
      id: randomUUID(),
    });
    driveSync(
      journal.create({
        state: State.of(options.state),
        position: undefined,
        progress: TIMELINE_PROGRESS,
      }),
    );
    return new Timeline(journal, new TimelineSteps(journal, options.coalesce === true));
  }

  /** Checks a graph and its wiring, and describes it. Call it at start-up to find mistakes early. */
  describe(graph: Class): GraphDescription {
    return this.#plan(graph).described;
  }

  /** Stores a new application of a graph, and runs nothing. Fails if the id exists. */
  async start<G extends Class>(
    graph: G,
    options: StartOptions<GraphState<G>> = {},
  ): Promise<Application<GraphState<G>, GraphActions<G>>> {
    requireOptions('start()', options, ['id', 'tenant', 'state']);
    const plan = this.#plan(graph);
    const key = this.#key(options.id === undefined ? randomUUID() : options.id, options);
    const given: object = options.state ?? {};
    const state = plan.firstState.merge(State.of(given));
    return new Application(
      plan,
      await drive(createJournal(this.#runtime, await this.#store.get(), plan, key, state)),
    );
  }

  /** Loads a stored application, and runs nothing. Fails if there is none. */
  async resume<G extends Class>(
    graph: G,
    id: string,
    options: TenantOptions = {},
  ): Promise<Application<GraphState<G>, GraphActions<G>>> {
    requireOptions('resume()', options, ['tenant']);
    const plan = this.#plan(graph);
    const key = this.#key(id, options);
    return new Application(plan, await drive(loadJournal(this.#runtime, await this.#store.get(), plan, key)));
  }

  #key(id: unknown, { tenant = '' }: TenantOptions): ApplicationKey {
    const { idLength } = this.#runtime.limits;
    return {
      id: requireIdentifier('An id', id, idLength),
      tenant: tenant === '' ? '' : requireIdentifier('A tenant', tenant, idLength),
    };
  }

  #plan(graph: Class): GraphPlan {
    const definition = definitionOfGraph(graph);
    const plan = this.#graphs.get(definition.name) ?? new GraphPlan(definition, this.#runtime);
    if (plan.definition !== definition) {
      throw new DefinitionError(
        `Two graphs are named ${quote(definition.name)}. Stored data could not tell them apart, so rename one.`,
      );
    }
    this.#graphs.set(definition.name, plan);
    return plan;
  }
}
