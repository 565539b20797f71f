import type { ContainerLike, Token } from '../injection/container-types';
import { Resolver } from '../injection/resolver';

import { requireCount, requireOptions } from '../support/arguments';
import type { Class } from '../support/objects';

/** Where warnings go, and errors that have no caller to go to. */
export interface Logger {
  warn(message: string): void;
  error(message: string, error: unknown): void;
}

/** The time that is recorded with steps. */
export interface Clock {
  /** In epoch milliseconds. */
  now(): number;
}

/** Sizes past which a call is refused. */
export interface Limits {
  /** Levels of nesting in an input. 64 by default. */
  readonly inputDepth: number;
  /** Bytes in one record of a durable store. 16 MiB by default. */
  readonly recordBytes: number;
  /** Characters in an id, a tenant or an idempotency key. 255 by default. */
  readonly idLength: number;
  /** Characters in an `expr`. 4,096 by default. */
  readonly expressionLength: number;
}

/** What applications are run with. */
export interface RuntimeOptions {
  /** Supplies what filters, conversions and actions inject. Stategate never changes it. */
  readonly container?: ContainerLike;
  /** Tokens that the container does not bind, because every call supplies them in its `scope`. */
  readonly scoped?: readonly Token[];
  /** `console` by default. */
  readonly logger?: Logger;
  readonly limits?: Partial<Limits>;
  /** Journals rejected input too. Off by default, since anyone who may call could then fill the store. */
  readonly recordRejections?: boolean;
}

/** The keys of {@link RuntimeOptions}. */
export const RUNTIME_OPTIONS = ['container', 'scoped', 'logger', 'limits', 'recordRejections'];

const DEFAULT_LIMITS: Limits = {
  inputDepth: 64,
  recordBytes: 16 * 2 ** 20,
  idLength: 255,
  expressionLength: 4096,
};
const NO_TOKENS: readonly Token[] = [];

const consoleLogger: Logger = {
  warn: (message) => console.warn(`stategate: ${message}`),
  error: (message, error) => console.error('stategate: %s', message, error),
};

/** The services and settings that a gate shares among its applications. */
export class Runtime {
  readonly resolver: Resolver;
  readonly logger: Logger;
  readonly clock: Clock = Date;
  readonly limits: Limits;
  readonly recordRejections: boolean;
  private readonly scoped: readonly Token[];

  constructor(options: RuntimeOptions) {
    const limits = options.limits ?? {};
    requireOptions('limits', limits, Object.keys(DEFAULT_LIMITS));
    const given = Object.entries(limits).filter(([, value]) => value !== undefined);
    this.limits = {
      ...DEFAULT_LIMITS,
      ...Object.fromEntries(given.map(([name, value]) => [name, requireCount(`limits.${name}`, value, 1)])),
    };
    this.resolver = Resolver.for(options.container);
    this.logger = options.logger ?? consoleLogger;
    this.recordRejections = options.recordRejections === true;
    this.scoped = options.scoped ?? NO_TOKENS;
  }

  /** Lists what would stop the container from making these classes. */
  wiringProblems(classes: readonly Class[]): string[] {
    return classes.flatMap((type) => this.resolver.check(type, this.scoped));
  }
}
