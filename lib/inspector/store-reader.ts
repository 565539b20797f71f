import { setImmediate } from 'node:timers/promises';
import {
  type ApplicationKey,
  type ApplicationRecord,
  type ListOptions,
  type Page,
  Stategate,
  type StateStore,
  UsageError,
} from '../index';
import { takeCensus } from './census';
import { Descriptions } from './descriptions';
import { writeLiteral } from './literals';
import { fieldsOf, readOutlook } from './outlook';
import { ProblemError } from './problem';
import type { Census, GraphData, ListAbilities, Listing, Outlook, Overview, StepSummary } from './protocol';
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
  readonly #descriptions: Descriptions;

  constructor(store: StateStore) {
    this.#store = store;
    this.#gate = new Stategate({ store });
    this.#descriptions = new Descriptions(store, this.#gate);
  }

  /** How the applications of every graph stand. */
  async census(): Promise<Census> {
    if (await this.#canQuery()) return takeCensus(this.#store, this.#gate);
    throw new ProblemError(
      'unsupported',
      'The overview needs a store with the methods listWhere, countWhere, setIndexed and readBacklog. Lists and applications work without them.',
    );
  }

  /** A page of applications. */
  async list(query: ListOptions): Promise<Listing> {
    const { action, conclusion, failure, where, orderBy, direction } = query;
    const isPlain = [action, conclusion, failure, where, orderBy].every((each) => each === undefined);
    if ((!isPlain || direction === 'asc') && !(await this.#canQuery()))
      throw new ProblemError(
        'unsupported',
        'This filter or order needs a store with the methods listWhere, countWhere, setIndexed and readBacklog.',
      );
    return withLiterals(await this.#gate.list({ limit: APPLICATIONS_PER_PAGE, ...query }));
  }

  /** A page of one graph's due work. Unlike a plain list, it has those that only a message has made due. */
  async listDue({ graph, cursor, ...others }: ListOptions): Promise<Listing> {
    if (graph === undefined || Object.keys(others).length > 0)
      throw new ProblemError('invalid', 'The list of overdue work takes a graph, and no other filter.');
    const query = { graph, dueBy: Date.now(), limit: APPLICATIONS_PER_PAGE, cursor };
    if (this.#store.listDue === undefined || !(await this.#canQuery())) return this.list(query);
    return withLiterals(await this.#store.listDue(query));
  }

  /** What a list of this graph, or of all, can be filtered by. */
  async listAbilities(graph: string | null): Promise<ListAbilities> {
    const canQuery = await this.#canQuery();
    return { canQuery, index: canQuery && graph !== null ? await this.#descriptions.indexOf(graph) : [] };
  }

  /** The graphs in use. On a store that cannot count, this reads every record, and gives way as it goes. */
  async graphNames(signal: AbortSignal): Promise<string[]> {
    if (await this.#canQuery())
      return (await this.#gate.countBy('graph')).flatMap(({ value }) => value ?? []);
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

  /** An application's messages, branches and cancellation. */
  async outlook(key: ApplicationKey): Promise<Outlook> {
    return readOutlook(this.#store, this.#gate, await this.#record(key));
  }

  /** The description with this hash. */
  graph(hash: string): Promise<GraphData> {
    return this.#descriptions.withHash(hash);
  }

  /** The description of an earlier version of a graph, or null if it cannot be found. */
  async graphVersion(graph: string, version: number): Promise<GraphData | null> {
    return this.#descriptions.ofVersion(graph, version, await this.#canQuery());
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
    const step = await readStep(this.#gate, key, sequence, sequence > base);
    const { version } =
      step.entry ?? fieldsOf<{ version: number }>((await this.#store.readSnapshot(key, sequence))?.body);
    return { ...step, version };
  }

  /** Asks the gate, which also refuses a store that has the methods but narrows only `list`. */
  async #canQuery(): Promise<boolean> {
    try {
      await this.#gate.list({ direction: 'asc', limit: 1 });
      return true;
    } catch (error) {
      if (error instanceof UsageError) return false;
      throw error;
    }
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

function withLiterals({ items, cursor }: Page<ApplicationRecord>): Listing {
  const listed = items.map((record) => {
    const literals = Object.entries(record.indexed ?? {}).map(
      ([key, value]) => [key, writeLiteral(value)] as const,
    );
    return literals.length === 0 ? record : { ...record, literals: Object.fromEntries(literals) };
  });
  return { items: listed, cursor };
}
