import { randomUUID } from 'node:crypto';
import { UsageError } from '../errors';
import type { ContainerLike, Resolver, Token } from '../injection/container-types';
import { CustomResolver } from '../injection/custom-resolver';
import { InversifyResolver } from '../injection/inversify-resolver';
import type { Resolver as CompleteResolver } from '../injection/resolver';
import type { ApplicationKey, StateStore } from '../store/state-store';
import type { Transactions } from '../store/transaction';
import { requireCount, requireOptions } from '../support/arguments';
import { type Clock, type CompleteClock, completeClock } from '../support/clock';
import { consoleLogger, type Logger } from '../support/logger';
import type { Class } from '../support/objects';
import { isThenable } from '../support/task';
import { TimeSlice } from '../support/time-slice';
import type { TransactionHandle } from '../validation/transaction-types';
import { checkHooks, type HookSource } from './hooks';
import { Notices } from './notices';

/** An application that has work to do without a caller, now or at a time. */
export interface Due extends ApplicationKey {
  readonly graph: string;
  /** Differs whenever the application has moved on, or is another one with the same id. */
  readonly revision: string;
  /** In epoch milliseconds; 0 for now. */
  readonly wakeAt: number;
}

/** See {@link Due.revision}. */
export function revisionOf(nonce: string, sequence: number): string {
  return `${nonce}-${sequence}`;
}

/** Sizes past which a call is refused. */
export interface Limits {
  /** Levels of nesting in an input. 64 by default, and at most 1,000. */
  readonly inputDepth: number;
  /** Bytes in one record of a durable store. 16 MiB by default. */
  readonly recordBytes: number;
  /** Characters in an id, a tenant or an idempotency key. 255 by default. */
  readonly idLength: number;
  /** Characters in an `expr`. 4,096 by default. */
  readonly expressionLength: number;
  /** How often a step may lose its runner before a scheduler or worker fails the application. 5 by default. */
  readonly takeovers?: number;
  /** How many messages may be pending for one application. 1,000 by default. */
  readonly pendingMessages?: number;
}

/** What applications are run with. */
export interface RuntimeOptions {
  /** Supplies what filters, conversions and actions inject. Stategate never changes it. */
  readonly container?: ContainerLike;
  /** Tokens that the container does not bind, because every call supplies them in its `scope`. */
  readonly scoped?: readonly Token[];
  /** Gives the instances of decorated classes, in place of inversify. It excludes `container` and `scoped`. */
  readonly resolver?: Resolver;
  /** `console` by default. */
  readonly logger?: Logger;
  /** The machine's by default. */
  readonly clock?: Clock;
  /** Called in this order before calls and steps, and in reverse after them. */
  readonly hooks?: readonly HookSource[];
  readonly limits?: Partial<Limits>;
  /** Journals rejected input too. Off by default, since anyone who may call could then fill the store. */
  readonly recordRejections?: boolean;
  /** Opens the transaction of each `transactional` step. Without it, that is one of the store's own. */
  readonly transactions?: Transactions<TransactionHandle>;
}

/** The keys of {@link RuntimeOptions}. */
export const RUNTIME_OPTIONS = [
  'container',
  'scoped',
  'resolver',
  'logger',
  'clock',
  'hooks',
  'limits',
  'recordRejections',
  'transactions',
];

const DEFAULT_LIMITS: Required<Limits> = {
  inputDepth: 64,
  recordBytes: 16 * 2 ** 20,
  idLength: 255,
  expressionLength: 4096,
  takeovers: 5,
  pendingMessages: 1000,
};
const MAX_INPUT_DEPTH = 1000;

/** The services and settings that a gate shares among its applications. */
export class Runtime {
  readonly resolver: CompleteResolver;
  readonly logger: Logger;
  readonly clock: CompleteClock;
  /** Shared, so that much work at once holds up the event loop no longer than a little does. */
  readonly slice: TimeSlice;
  readonly hooks: readonly HookSource[];
  readonly dueListeners = new Set<(due: Due) => unknown>();
  /** The schedulers that are running. They hear of messages at once. */
  readonly wakeListeners = new Set<(due: Due) => void>();
  /** Told when this gate has stored a cancel, and when it has left an application `done`, `failed` or `stuck`. */
  readonly cancels = new Notices();
  readonly stops = new Notices();
  /** Told when this gate has stored a message. */
  readonly mail = new Notices();
  /** Whether any of its graphs races branches. Only then must a child's timer look for messages to its siblings. */
  hasRaces = false;
  readonly limits: Required<Limits>;
  readonly recordRejections: boolean;
  readonly transactions: Transactions | undefined;
  /** The gate's store, which also gives transactions to steps that are not stored in it. */
  gateStore: { get(): Promise<StateStore> } | undefined;

  constructor(options: RuntimeOptions) {
    const limits = options.limits ?? {};
    requireOptions('limits', limits, Object.keys(DEFAULT_LIMITS));
    const given = Object.entries(limits).filter(([, value]) => value !== undefined);
    this.limits = {
      ...DEFAULT_LIMITS,
      ...Object.fromEntries(given.map(([name, value]) => [name, requireCount(`limits.${name}`, value, 1)])),
    };
    // Checks and copies recurse, and must not outgrow the stack.
    if (this.limits.inputDepth > MAX_INPUT_DEPTH)
      throw new UsageError('invalid_argument', `limits.inputDepth can be at most ${MAX_INPUT_DEPTH}.`);
    this.logger = options.logger ?? consoleLogger;
    this.recordRejections = options.recordRejections === true;
    this.transactions = options.transactions;
    if (this.transactions !== undefined && typeof this.transactions !== 'function')
      throw new UsageError('invalid_argument', '`transactions` must be a function.');
    const { resolver, container, scoped } = options;
    if (resolver !== undefined && (container !== undefined || scoped !== undefined))
      throw new UsageError(
        'invalid_argument',
        '`container` and `scoped` are for inversify, which `resolver` replaces. Leave them out.',
      );
    this.resolver =
      resolver === undefined
        ? new InversifyResolver(container, scoped ?? [], (message) => this.logger.warn(message))
        : new CustomResolver(resolver);
    this.clock = completeClock(options.clock);
    this.slice = new TimeSlice(this.clock);
    this.hooks = checkHooks(options.hooks ?? []);
  }

  /** Tells whoever schedules applications. What a listener throws is logged. */
  announce(due: Due): void {
    const report = (error: unknown): void =>
      this.logger.error('An onDue listener threw. A sweep of the store will find the application.', error);
    for (const listener of this.dueListeners) {
      try {
        const done = listener(due);
        if (isThenable(done)) done.then(undefined, report);
      } catch (error) {
        report(error);
      }
    }
  }

  /** Tells whoever schedules applications that one has a message or a cancel to look at. */
  announceMail({ tenant, id }: ApplicationKey, graph: string, revision: string = randomUUID()): void {
    const due = { tenant, id, graph, revision: `${revision}-mail`, wakeAt: 0 };
    this.announce(due);
    this.mail.tell(due);
    for (const wake of this.wakeListeners) wake(due);
  }

  /** Lists what would stop the container from making these classes, or the hooks. */
  wiringProblems(classes: readonly Class[]): string[] {
    return [...classes, ...this.hooks.filter((hook) => typeof hook === 'function')].flatMap((type) =>
      this.resolver.check(type),
    );
  }
}
