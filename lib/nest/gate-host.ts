import { inspect } from 'node:util';
import {
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  type OnModuleDestroy,
  Logger as NestLogger,
} from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { type Logger, type Scheduler, Stategate, type StateStore } from '../index';
import { constraintProblems } from './constraints';
import { checkOptions, refuse, type StategateModuleOptions } from './module-options';
import { NestResolver } from './nest-resolver';
import type { RequestContext } from './request-context';
import { survey } from './survey';

type Worker = ReturnType<NonNullable<StategateModuleOptions['worker']>>;

/** Makes an app's gate, and starts and stops what runs beside it. */
export class GateHost implements OnApplicationBootstrap, OnModuleDestroy, OnApplicationShutdown {
  readonly gate: Stategate;
  readonly #modules: ModulesContainer;
  readonly #scheduler: Scheduler | undefined;
  readonly #makeWorker: (() => Worker) | undefined;
  #worker: Worker | undefined;
  #store: StateStore | undefined;

  constructor(options: StategateModuleOptions, modules: ModulesContainer, requests: RequestContext) {
    checkOptions(options);
    this.#modules = modules;
    const { graphs = [], worker, closeStore = true, ...others } = options;
    const { scheduler = graphs.length > 0 && worker === undefined, ...gateOptions } = others;
    const resolver = new NestResolver(modules, requests);
    const gate = (this.gate = new Stategate({
      ...gateOptions,
      logger: options.logger ?? nestLogger(),
      resolver,
    }));
    survey(gate, graphs, modules, resolver);
    if (scheduler !== false)
      this.#scheduler = gate.scheduler({ ...(scheduler === true ? {} : scheduler), graphs });
    this.#makeWorker = worker && (() => worker(gate, graphs));
    if (closeStore) this.#store = options.store;
  }

  async onApplicationBootstrap(): Promise<void> {
    // Only a warning, since the constraint may be in no action's input.
    for (const problem of constraintProblems(this.#modules)) this.gate.logger.warn(problem);
    // Not made sooner, since a producer connects at once, and an app that fails to start is never closed.
    if (this.#makeWorker !== undefined) {
      const worker = this.#makeWorker();
      if (typeof worker?.close !== 'function')
        refuse('`worker` must return a QueueWorker or a QueueProducer.');
      this.#worker = worker;
      await worker.start?.();
    }
    this.#scheduler?.start();
  }

  /** The first hook of a shutdown, so the steps under way end while every provider still works. */
  async onModuleDestroy(): Promise<void> {
    await Promise.all([this.#scheduler?.stop(), this.#worker?.start && this.#closeWorker()]);
  }

  /** Comes after the server has closed. Until then its last requests need the store, and a producer. */
  async onApplicationShutdown(): Promise<void> {
    const store = this.#store;
    this.#store = undefined;
    await this.#closeWorker();
    await store?.close();
  }

  #closeWorker(): unknown {
    const worker = this.#worker;
    this.#worker = undefined;
    return worker?.close();
  }
}

function nestLogger(): Logger {
  const logger = new NestLogger('Stategate');
  return {
    warn: (message) => logger.warn(message),
    // Unlike `stack`, this shows the cause.
    error: (message, error) => logger.error(message, inspect(error)),
  };
}
