import type { InjectionToken, ModuleMetadata, OptionalFactoryDependency } from '@nestjs/common';
import {
  type Class,
  type SchedulerOptions,
  type Stategate,
  type StategateOptions,
  UsageError,
} from '../index';

/** What `StategateModule.forRoot` takes: the options of a gate, and what runs beside it. */
export interface StategateModuleOptions extends Omit<StategateOptions, 'container' | 'scoped' | 'resolver'> {
  /** The graphs that are checked at start-up, and whose timers and messages the scheduler or worker attends to. */
  readonly graphs?: readonly Class[];
  /** Whether a scheduler runs while the app does, or its settings. One does by default if there are `graphs` and no `worker`. */
  readonly scheduler?: boolean | Omit<SchedulerOptions, 'graphs'>;
  /** Makes a `QueueWorker`, or a `QueueProducer`, which starts and stops with the app. */
  readonly worker?: (gate: Stategate, graphs: readonly Class[]) => { start?(): unknown; close(): unknown };
  /** Whether `store` is closed with the app. True by default. */
  readonly closeStore?: boolean;
}

/** What `StategateModule.forRootAsync` takes. */
export interface StategateModuleAsyncOptions extends Pick<ModuleMetadata, 'imports'> {
  /** The providers that `useFactory` is called with. */
  readonly inject?: readonly (InjectionToken | OptionalFactoryDependency)[];
  readonly useFactory: (...injected: never[]) => StategateModuleOptions | Promise<StategateModuleOptions>;
}

/** Reports a mistake in how the module is set up. */
export function refuse(message: string): never {
  throw new UsageError('invalid_argument', message);
}

/** Checks the module's own options. The gate and the scheduler check theirs. */
export function checkOptions(options: StategateModuleOptions): void {
  if (!isObject(options)) refuse('StategateModule takes an object of options.');
  for (const key of ['container', 'scoped', 'resolver'])
    if (Reflect.get(options, key) !== undefined)
      refuse(`StategateModule has no option "${key}", since Nest makes every instance.`);
  const { graphs = [], scheduler = false, worker, closeStore = true } = options;
  if (!Array.isArray(graphs)) refuse('`graphs` must be an array of graph classes.');
  if (typeof scheduler !== 'boolean' && (!isObject(scheduler) || 'graphs' in scheduler))
    refuse(
      '`scheduler` must be true, false or { intervalMs, concurrency }. It runs the `graphs` of the module.',
    );
  if (scheduler !== false && graphs.length === 0)
    refuse('`scheduler` needs `graphs`, a list of one or more.');
  if (worker !== undefined && typeof worker !== 'function')
    refuse(
      '`worker` must be a function, such as (gate, graphs) => new QueueWorker(gate, { redis, graphs }).',
    );
  if (typeof closeStore !== 'boolean') refuse('`closeStore` must be true or false.');
}

/** Checks what `forRootAsync` was given. */
export function checkAsyncOptions(options: StategateModuleAsyncOptions): void {
  if (typeof options?.useFactory !== 'function') refuse('forRootAsync() needs `useFactory`, a function.');
  const stray = Object.keys(options).find((key) => !['imports', 'inject', 'useFactory'].includes(key));
  if (stray !== undefined)
    refuse(
      `forRootAsync() has no option ${JSON.stringify(stray)}. Return the module's options from \`useFactory\`.`,
    );
}

function isObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
