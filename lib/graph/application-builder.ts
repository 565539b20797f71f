import { randomUUID } from 'node:crypto';
import { DefinitionError } from '../errors';
import type { ContainerLike } from '../injection/container-types';
import { State } from '../state/state';
import type { AnyState } from '../state/state-types';
import { requireOptions } from '../support/arguments';
import { isRecord } from '../support/objects';
import { driveSync } from '../support/task';
import { PrivateStore } from '../store/memory/private-store';
import type { HookSource } from '../engine/hooks';
import { create } from '../engine/commit';
import { Runtime, RUNTIME_OPTIONS, type RuntimeOptions } from '../engine/runtime';
import { Application } from './application';
import {
  type Actions,
  declareGraph,
  type FittingActions,
  type GraphDefinition,
  type GraphSettings,
  type NameOf,
  type Transition,
} from './declare/graph-definition';
import { GraphCatalog } from './compile/graph-catalog';
import { compileGraph } from './compile/compile-graph';
import { GraphInstance } from './run/graph-instance';
import type { Requestable } from './run/run-options';

/**
 * Puts a graph together piece by piece. Each `with…` method changes the builder and returns it.
 *
 * @example
 * ```ts
 * const app = new ApplicationBuilder()
 *   .withState({ counter: 0 })
 *   .withActions({ count, done })
 *   .withTransitions(['count', 'count', expr('counter < 10')], ['count', 'done', otherwise])
 *   .withEntrypoint('count')
 *   .build();
 * ```
 */
export class ApplicationBuilder<S = AnyState, A = unknown> {
  #state: State = State.of({});
  readonly #actions: [string, unknown][] = [];
  readonly #transitions: unknown[] = [];
  #entrypoint: string | undefined;
  #options: RuntimeOptions = {};

  /** Adds keys to the first state. */
  withState<T extends object>(state: T | State<T>): ApplicationBuilder<S & T, A> {
    this.#state = this.#state.merge(State.of(state));
    return this as never;
  }

  /** Adds actions, by name. */
  withActions<More extends Actions>(
    actions: More & NoInfer<FittingActions<More, S>>,
  ): ApplicationBuilder<S, A & More> {
    if (!isRecord(actions))
      throw new DefinitionError('withActions() takes an object of actions by name, such as { count, done }.');
    this.#actions.push(...Object.entries(actions));
    return this as never;
  }

  /** Adds transitions, after those already there. */
  withTransitions(...transitions: Transition<S, NameOf<A>>[]): this {
    this.#transitions.push(...transitions);
    return this;
  }

  /** Names the action that runs first. */
  withEntrypoint(name: NameOf<A>): this {
    this.#entrypoint = name;
    return this;
  }

  /** Gives {@link build} the container that actions and filters inject from. */
  withContainer(container: ContainerLike): this {
    this.#options = { ...this.#options, container };
    return this;
  }

  /** Adds hooks for {@link build}: objects, or classes that the container makes. */
  withHooks(...hooks: HookSource[]): this {
    this.#options = { ...this.#options, hooks: [...(this.#options.hooks ?? []), ...hooks] };
    return this;
  }

  /** Checks the graph and starts an application of it, in memory. */
  build(
    options: Omit<RuntimeOptions, 'container' | 'hooks'> &
      Pick<GraphSettings, 'historyLimit' | 'schema'> = {},
  ): Application<S, Requestable<A>> {
    requireOptions('build()', options, [...RUNTIME_OPTIONS, 'historyLimit', 'schema']);
    const runtime = new Runtime({ ...this.#options, ...options });
    const graph = compileGraph(
      this.#define('application', { historyLimit: options.historyLimit, schema: options.schema }),
      new GraphCatalog(runtime),
    );
    const instance = new GraphInstance(graph, new PrivateStore(), { tenant: '', id: randomUUID() });
    // No gate can reach it.
    instance.inbox = undefined;
    instance.journal.prepare(graph.firstState, graph.startPosition());
    driveSync(create(instance));
    return new Application(instance);
  }

  /** The graph as a class for `gate.start` and `gate.resume`, which check it against their own container. */
  toGraph(name: string, settings: GraphSettings = {}): abstract new () => { state: S; actions: A } {
    class BuiltGraph {}
    declareGraph(BuiltGraph, this.#define(name, settings));
    return BuiltGraph as never;
  }

  #define(name: string, settings: GraphSettings): GraphDefinition {
    return {
      ...settings,
      name,
      state: this.#state,
      actions: [...this.#actions],
      transitions: [...this.#transitions],
      entrypoint: this.#entrypoint,
    };
  }
}
