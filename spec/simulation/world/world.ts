import { type StateStore, Stategate } from 'stategate';
import type { Invariant } from '../checks/invariants';
import { chooseFeatures, type Features } from '../plan/features';
import { Generator } from '../plan/generate';
import type { GraphSpec } from '../plan/specs';
import { Ledger } from './ledger';
import type { Process } from './process';
import { Random } from './random';
import type { App, Breakdown, Call, Try } from './records';
import { VirtualTime } from './virtual-time';

/** How long a lease lasts. */
export const LEASE_MS = 1000;
/** How long a store call that gets no answer takes to fail. */
export const SILENCE_MS = 8000;

/** A broken invariant. `at` is how long the history was by then. */
export interface Violation {
  readonly invariant: Invariant;
  readonly detail: string;
  readonly at: number;
}

/** All that one seed's processes share, and all that is known of what they did. */
export class World {
  readonly random: Random;
  readonly features: Features;
  readonly generator: Generator;
  readonly time = new VirtualTime();
  readonly ledger = new Ledger();
  /** Reads the store directly: no faults, and no time passes. */
  readonly reader: Stategate;
  /** The graph and the timeline that callers start. */
  readonly roots: GraphSpec[];
  /** The newest version that has been deployed. */
  version = 1;
  /** Whether all faults have stopped, those of user code too. */
  isCalm = false;
  /** Told when the body of a step begins, and how long it will take. */
  onTry: ((app: App, ms: number) => void) | undefined;

  readonly processes: Process[] = [];
  readonly apps: App[] = [];
  readonly calls: Call[] = [];
  readonly tries = new Map<string, Try>();
  readonly breakdowns: Breakdown[] = [];
  /** Each place and trail that an application has been done with. */
  readonly endings = new Set<string>();
  readonly history: string[] = [];
  readonly violations: Violation[] = [];
  readonly counters: Record<string, number> = {};
  private readonly serials = new Map<string, number>();
  private readonly keyAliases = new Map<string, string>();

  constructor(
    seed: number,
    readonly store: StateStore,
  ) {
    this.random = new Random(seed);
    this.features = chooseFeatures(this.random, seed);
    this.generator = new Generator(this.random, this.features);
    this.roots = [this.generator.graph(), ...(this.features.timelines ? [this.generator.timeline()] : [])];
    this.reader = new Stategate({ store });
  }

  /** Whether something that this seed has switched on happens now. */
  sometimes(feature: keyof Features, probability: number): boolean {
    return !this.isCalm && this.features[feature] && this.random.chance(probability);
  }

  /** `prefix` with a number that it has not had before. */
  unique(prefix: string): string {
    const serial = (this.serials.get(prefix) ?? 0) + 1;
    this.serials.set(prefix, serial);
    return `${prefix}${serial}`;
  }

  /** Stands for an effect's key in histories, since keys are random hashes. */
  keyAlias(key: string): string {
    if (!this.keyAliases.has(key)) this.keyAliases.set(key, this.unique('K'));
    return this.keyAliases.get(key)!;
  }

  log(line: string): void {
    this.history.push(`${String(this.time.elapsed).padStart(6)} ${line}`);
  }

  count(what: string): void {
    this.counters[what] = (this.counters[what] ?? 0) + 1;
  }

  /** Notes an invariant's first violation. The run goes on, so that a common fault does not hide a rare one. */
  fail(invariant: Invariant, detail: string): void {
    if (this.violations.some((known) => known.invariant === invariant)) return;
    this.log(`!! ${invariant}: ${detail}`);
    this.violations.push({ invariant, detail, at: this.history.length });
  }

  /** The applications that are stored now, oldest first. */
  get live(): App[] {
    return this.apps.filter(({ deletedBy }) => deletedBy === undefined);
  }

  /** The latest application with this id, which may have been deleted. */
  app(id: string | null): App | undefined {
    return this.apps.findLast((app) => app.id === id);
  }

  /** An application, then its parent, and so on. */
  lineOf(app: App): App[] {
    const parent = this.app(app.parentId);
    return parent === undefined ? [app] : [app, ...this.lineOf(parent)];
  }

  /** Whether an application and all above it are stored. */
  isWhole(app: App): boolean {
    return this.lineOf(app).every(({ deletedBy }) => !deletedBy) && this.rootOf(app).parentId === null;
  }

  rootOf(app: App): App {
    return this.lineOf(app).at(-1)!;
  }

  /** An application and all that have ever been below it. */
  familyOf(app: App): App[] {
    return this.apps.filter((other) => this.lineOf(other).some(({ id }) => id === app.id));
  }
}
