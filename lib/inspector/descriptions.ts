import { setImmediate } from 'node:timers/promises';
import type { Stategate, StateStore } from '../index';
import { ProblemError } from './problem';
import type { GraphData } from './protocol';

const ROWS_PER_READ = 500;
const READS_FROM_EACH_END = 4;

/** Reads the descriptions of graphs, which a store finds only by their hash. */
export class Descriptions {
  /** A description never changes, and a store has few. */
  readonly #known = new Map<string, GraphData>();

  constructor(
    private readonly store: StateStore,
    private readonly gate: Stategate,
  ) {}

  /** The description with this hash. */
  async withHash(hash: string): Promise<GraphData> {
    const graph = await this.#read(hash);
    if (graph !== undefined) return graph;
    throw new ProblemError('damaged', "The graph's description is missing or damaged.");
  }

  /** The indexed keys of a graph, as its newest application has them. */
  async indexOf(graph: string): Promise<readonly string[]> {
    const [newest] = (await this.gate.list({ graph, limit: 1 })).items;
    return (await this.#read(newest?.descriptionHash ?? null))?.index ?? [];
  }

  /** An earlier version of a graph, from an application that is still on it. Null if none is near either end of the list. */
  async ofVersion(graph: string, version: number, canQuery: boolean): Promise<GraphData | null> {
    for (const direction of canQuery ? (['asc', 'desc'] as const) : (['desc'] as const)) {
      let cursor: string | null | undefined;
      for (let reads = 0; reads < READS_FROM_EACH_END && cursor !== null; reads++) {
        const page = await this.gate.list({ graph, direction, limit: ROWS_PER_READ, cursor });
        for (const hash of new Set(page.items.map(({ descriptionHash }) => descriptionHash))) {
          const found = await this.#read(hash);
          if (found?.version === version) return found;
        }
        cursor = page.cursor;
        await setImmediate();
      }
    }
    return null;
  }

  async #read(hash: string | null): Promise<GraphData | undefined> {
    if (hash === null) return undefined;
    if (this.#known.has(hash)) return this.#known.get(hash);
    const body = await this.store.readDescription(hash);
    try {
      const graph = JSON.parse(body ?? '') as GraphData;
      if (Array.isArray(graph.actions) && Array.isArray(graph.transitions)) this.#known.set(hash, graph);
    } catch {
      // It counts as missing, like a body of the wrong shape.
    }
    return this.#known.get(hash);
  }
}
