import { UsageError } from '../index';

/** Carries context, such as a trace, from the call that made an application due to the worker that advances it. */
export interface Propagation {
  /** Runs in the caller's async context. What it gives travels in the job. */
  capture(): Record<string, string>;
  /** Runs `work` in the context that `carrier` describes, which is empty for a job from a sweep. */
  within<T>(carrier: Readonly<Record<string, string>>, work: () => Promise<T>): Promise<T>;
}

/** Where the queue is. Give either `redis` or `postgres`. */
export interface QueueOptions {
  /** A URL, or what BullMQ takes as its `connection`. */
  readonly redis?: string | object;
  /** A URL, or the settings of a `pg` pool with BullMQ's own `schema` and `migrate`, which is on by default. */
  readonly postgres?: string | object;
  /** `stategate` by default. All workers of one queue must have the same store and graphs. */
  readonly name?: string;
  readonly propagation?: Propagation;
  /** How long the queue has to answer, before its connection is replaced. 15,000 by default. */
  readonly timeoutMs?: number;
}

/** The keys of {@link QueueOptions}. */
export const QUEUE_OPTIONS = ['redis', 'postgres', 'name', 'propagation', 'timeoutMs'];

/** `setTimeout` fires at once for anything longer. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

function refuse(message: string): never {
  throw new UsageError('invalid_argument', message);
}

/** Refuses options that are not an object, or that have a key outside `known`. */
export function requireKnown(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) refuse(`${owner} takes an object of options.`);
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined)
    refuse(`${owner} has no option ${JSON.stringify(unknown)}. It takes ${known.join(', ')}.`);
}

/** Returns a whole number of at least `min` that a timer can wait for, and refuses anything else. */
export function requireWhole(name: string, value: number, min = 1): number {
  if (Number.isInteger(value) && value >= min && value <= LONGEST_TIMEOUT) return value;
  refuse(`${name} must be a whole number from ${min} to ${LONGEST_TIMEOUT}.`);
}

/** Refuses options that do not name one queue. An unset variable must not come to mean localhost. */
export function requireQueue(owner: string, options: QueueOptions): void {
  const { redis, postgres, name, propagation, timeoutMs } = options;
  if (timeoutMs !== undefined) requireWhole('timeoutMs', timeoutMs);
  const place = redis ?? postgres;
  if (!place || !['string', 'object'].includes(typeof place) || (redis != null && postgres != null))
    refuse(`${owner} needs either \`redis\` or \`postgres\`, as a URL or connection settings.`);
  if (postgres instanceof Object && 'connect' in postgres)
    refuse(`${owner} makes its own pool. Give \`postgres\` a URL or the settings of one.`);
  if (name !== undefined && (typeof name !== 'string' || !/^[^:]+$/.test(name)))
    refuse("A queue's name must be a string that is not empty, without a colon.");
  if (
    propagation !== undefined &&
    (typeof propagation?.capture !== 'function' || typeof propagation.within !== 'function')
  )
    refuse('`propagation` needs the methods capture and within.');
}
