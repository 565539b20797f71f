import type { Runtime } from '../engine/runtime';
import { STATE_SETTINGS } from '../journal/state-model';
import type { Checked } from '../service/checked';
import { ServiceCatalog } from '../service/service-catalog';
import { requireOptions } from '../support/arguments';
import { throwProblems } from '../support/decorators';
import type { Class } from '../support/objects';
import { Timeline } from '../timeline/timeline';
import type {
  AnyFilter,
  ChainCode,
  ChainInput,
  ChainMistake,
  ChainOutput,
  ChainState,
} from '../validation/filter-types';
import type { CheckedValue, InputType } from '../validation/input-types';
import { compileStandalone } from '../validation/standalone-chain';
import { Archive } from './archive';
import type { StoredTimelineOptions, TimelineOptions } from './gate-options';
import type { StoreSource } from './store-source';
import { newTimeline, openTimeline } from './timelines';
import { Validator } from './validator';

/** The part of a gate that runs filters and actions without a graph: validators, services and timelines. */
export abstract class ActionGate extends Archive {
  readonly #runtime: Runtime;
  readonly #services: ServiceCatalog;

  /** @internal */
  protected constructor(runtime: Runtime, store: StoreSource) {
    super(runtime, store);
    this.#runtime = runtime;
    this.#services = new ServiceCatalog(runtime);
  }

  /** A chain of filters that can be run on its own. */
  validator<const Filters extends readonly AnyFilter[]>(
    ...filters: Filters & ChainMistake<ChainInput<Filters>, Filters>
  ): Validator<
    ChainState<Filters>,
    ChainInput<Filters>,
    ChainOutput<ChainInput<Filters>, Filters>,
    ChainCode<Filters>
  >;
  /** The same, after an input type: `gate.validator({ input: RenameInput }, NameIsFree)`. */
  validator<I extends InputType, const Filters extends readonly AnyFilter[]>(
    first: { readonly input: I },
    ...filters: Filters & ChainMistake<CheckedValue<I>, Filters>
  ): Validator<ChainState<Filters>, unknown, ChainOutput<CheckedValue<I>, Filters>, string>;
  validator(...parts: unknown[]): unknown {
    const chain = compileStandalone(parts, this.#runtime.limits.inputDepth);
    throwProblems(this.#runtime.wiringProblems(chain.classes));
    return new Validator(chain, this.#runtime);
  }

  /**
   * The stateless actions of a class, behind their input types, filters and hooks. It checks their wiring at once.
   * Calls are not journalled, and may overlap.
   *
   * @example
   * ```ts
   * const user = await gate.service(Users).rename({ userId: 1, name: 'Ada' }, { caller });
   * ```
   */
  service<Service extends object>(service: Class<Service>): Checked<Service> {
    return this.#services.serviceOf(service) as Checked<Service>;
  }

  /** A new timeline, in memory. */
  timeline<S extends object>(options: TimelineOptions<S>): Timeline<S> {
    requireOptions('timeline()', options, ['state', 'actions', 'coalesce', 'historyLimit', 'schema']);
    return new Timeline(newTimeline(this.#runtime, options));
  }

  /** The timeline that is stored under an id, which is created if there is none. */
  async openTimeline<S extends object>(id: string, options: StoredTimelineOptions<S>): Promise<Timeline<S>> {
    const [store, key] = await this.locate('openTimeline()', id, options, [
      'state',
      'actions',
      'coalesce',
      ...STATE_SETTINGS,
    ]);
    return new Timeline(await openTimeline(this.#runtime, store, key, options));
  }
}
