import type {
  ApplicationRecord,
  Comparison,
  IndexedValue,
  ListOptions,
  Query,
  Stategate,
  Status,
} from '../index';
import type { Arguments, Flag, Output } from './command';
import { Failure } from './failure';
import type { OpenStore } from './open-store';
import { pagesOf } from './pages';
import { readGraph } from './stored-graph';
import { quote } from './text';
import { parseWhere, showIndexed } from './where';

/** Every status, in the order in which they are shown. */
export const STATUSES: readonly Status[] = ['ready', 'waiting', 'halted', 'stuck', 'failed', 'done'];

/** The flags by which `list`, `retry` and `cancel` choose applications. */
export const FILTER_FLAGS: Readonly<Record<string, Flag>> = {
  graph: { value: 'NAME', help: 'only those of this graph' },
  status: { value: 'STATUS', help: 'only those that are ready, halted, waiting, done, stuck or failed' },
  tenant: { value: 'NAME', help: 'only those of this tenant (default: every tenant)' },
  search: { value: 'TEXT', help: 'only those whose id contains this text, in the same case' },
  action: { value: 'NAME', help: 'only those whose last committed action is this' },
  conclusion: { value: 'HOW', help: 'only those that ended as completed, or as cancelled' },
  error: { value: 'TEXT', help: 'only failed ones whose error, as stats prints it, contains this text' },
  due: { help: 'only those that are ready or have an overdue timer, and that nobody is running' },
  where: {
    value: 'CONDITION',
    help: 'only those whose indexed key meets this; needs --graph; may be repeated',
    repeats: true,
  },
};

/** The applications that the command line asks for. */
export class Filter {
  /** The indexed keys that it names. */
  readonly keys: readonly string[];
  readonly status: Status | undefined;
  private readonly query: Query;
  private readonly where: ReadonlyMap<string, Comparison>;
  private readonly error: string | undefined;

  constructor({ values, lists, switches }: Arguments) {
    const { graph, tenant, search, action, conclusion, error, 'order-by': orderBy } = values;
    this.where = parseWhere(lists.where ?? []);
    this.keys = [...new Set([...this.where.keys(), ...(orderBy === undefined ? [] : [orderBy])])];
    if (this.keys.length > 0 && graph === undefined)
      throw new Failure('usage', `${this.where.size > 0 ? '--where' : '--order-by'} needs --graph.`);
    if (conclusion !== undefined && conclusion !== 'completed' && conclusion !== 'cancelled')
      throw new Failure('usage', `--conclusion must be completed or cancelled, not ${quote(conclusion)}.`);
    const implied = error !== undefined ? 'failed' : conclusion && 'done';
    // The gate refuses a status that does not exist.
    this.status = (values.status ?? implied) as Status | undefined;
    if (error !== undefined && this.status !== 'failed')
      throw new Failure('usage', '--error is for applications that are failed.');
    this.error = error;
    this.query = {
      graph,
      status: this.status,
      tenant,
      idContains: search,
      action: action === '' ? null : action,
      conclusion,
      dueBy: switches.has('due') ? Date.now() : undefined,
      where: Object.fromEntries(this.where),
    };
  }

  /** Throws for a key that the graph does not index. The gate cannot tell, since it does not have the graph. */
  async checkKeys(opened: OpenStore, output: Output): Promise<void> {
    if (this.keys.length === 0) return;
    const { newest, description } = await readGraph(opened, this.query.graph!);
    const held = new Map(Object.entries(newest.indexed ?? {}));
    // A key that `reindex` has filled in may be newer than the description.
    const known = [...new Set([...(description.index ?? []), ...held.keys()])];
    for (const key of this.keys) {
      if (!known.includes(key))
        throw new Failure(
          'usage',
          `The graph ${quote(description.name)} does not index ${quote(key)}. It indexes ${known.map(quote).join(', ') || 'no keys'}.`,
        );
      const sample = held.get(key) ?? null;
      const operands = Object.values(this.where.get(key) ?? {}).flat() as IndexedValue[];
      const odd = operands.find((each) => each !== null && sample !== null && typeof each !== typeof sample);
      if (odd !== undefined)
        output.note(
          `Values of different types never match: ${quote(key)} is compared with ${showIndexed(odd)}, and the newest application has ${showIndexed(sample)}.`,
        );
    }
  }

  /** Reads up to `limit` matches, a page at a time. */
  async *pages(gate: Stategate, more: ListOptions, limit = Infinity): AsyncGenerator<ApplicationRecord[]> {
    const { error } = this;
    const read = (page: ListOptions) => gate.list({ ...this.query, ...more, ...page });
    let left = limit;
    // No store searches in errors, so for that the failed ones are read until enough have matched.
    for await (const { items } of pagesOf(read, error === undefined ? limit : Infinity)) {
      const matches = items
        .filter(({ failure }) => (failure?.error ?? '').includes(error ?? ''))
        .slice(0, left);
      yield matches;
      if ((left -= matches.length) === 0) return;
    }
  }
}
