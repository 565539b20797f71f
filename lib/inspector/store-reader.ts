import { setImmediate } from 'node:timers/promises';
import {
  type ApplicationKey,
  type ApplicationRecord,
  type ListQuery,
  Stategate,
  type StateStore,
} from '../index';
import { ProblemError } from './problem';
import type { GraphData, Listing, Overview, StepSummary } from './protocol';
import { readStep, type Step } from './step-detail';
import { summarise } from './step-summary';

const APPLICATIONS_PER_PAGE = 50;
const RELATIVES = 5;
const STEPS_PER_PAGE = 5000;
const ROWS_PER_READ = 500;

/** Everything that the inspector asks of a store. None of it writes, or takes a lease. */
export class StoreReader {
  readonly #store: StateStore;
  readonly #gate: Stategate;

  constructor(store: StateStore) {
    this.#store = store;
    this.#gate = new Stategate({ store });
  }

  /** A page of applications. */
  list(query: ListQuery): Promise<Listing> {
    return this.#gate.list({ limit: APPLICATIONS_PER_PAGE, ...query });
  }

  /** The graphs in use. A store has no index of them, so this reads every record, and gives way as it goes. */
  async graphNames(signal: AbortSignal): Promise<string[]> {
    const names = new Set<string>();
    let cursor: string | undefined;
    do {
      const page = await this.list({ limit: ROWS_PER_READ, cursor });
      for (const { graph } of page.items) if (graph !== null) names.add(graph);
      cursor = page.cursor ?? undefined;
      await setImmediate();
    } while (cursor !== undefined && !signal.aborted);
    return [...names];
  }

  /** An application, with its newest children and forks. */
  async overview(key: ApplicationKey): Promise<Overview> {
    const { id, tenant } = key;
    const record = await this.#record(key);
    const [base, children, forks] = await Promise.all([
      this.#base(record),
      this.list({ tenant, parent: id, limit: RELATIVES }),
      this.list({ tenant, forkedFrom: id, limit: RELATIVES }),
    ]);
    return { record, base, children, forks };
  }

  /** The description with this hash. */
  async graph(hash: string): Promise<GraphData> {
    const body = await this.#store.readDescription(hash);
    try {
      const graph = JSON.parse(body ?? '') as GraphData;
      if (Array.isArray(graph.actions) && Array.isArray(graph.transitions)) return graph;
    } catch {
      // Reported below, like a body of the wrong shape.
    }
    throw new ProblemError('damaged', "The graph's description is missing or damaged.");
  }

  /** A page of the entries that follow `after`. */
  async steps(key: ApplicationKey, after: number): Promise<StepSummary[]> {
    const steps: StepSummary[] = [];
    for (let last = after; steps.length < STEPS_PER_PAGE; last = steps.at(-1)!.sequence) {
      // The entry before says where the first one came from.
      const entries = await this.#store.readEntries(key, Math.max(last - 1, 0), ROWS_PER_READ);
      steps.push(...summarise(entries).filter(({ sequence }) => sequence > last));
      if (entries.length < ROWS_PER_READ) break;
    }
    return steps;
  }

  /** One step with its values whole. */
  async step(key: ApplicationKey, sequence: number): Promise<Step> {
    const record = await this.#record(key);
    const base = await this.#base(record);
    if (sequence > record.sequence)
      throw new ProblemError('missing', `There is no step ${sequence}. The last is ${record.sequence}.`);
    if (sequence < base)
      throw new ProblemError(
        'pruned',
        `Step ${sequence} has been pruned. The earliest that is left is ${base}.`,
      );
    return readStep(this.#gate, key, sequence, sequence > base);
  }

  async #record({ id, tenant }: ApplicationKey): Promise<ApplicationRecord> {
    const record = await this.#gate.find(id, { tenant });
    if (record !== undefined) return record;
    const where = tenant === '' ? 'without a tenant' : `in the tenant ${JSON.stringify(tenant)}`;
    throw new ProblemError('missing', `There is no application ${JSON.stringify(id)} ${where}.`);
  }

  async #base({ id, tenant, sequence }: ApplicationRecord): Promise<number> {
    const [first] = await this.#store.readEntries({ id, tenant }, 0, 1);
    return first === undefined ? sequence : first.sequence - 1;
  }
}
