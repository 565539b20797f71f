import type { Random } from '../world/random';
import type { Features } from './features';
import { type ChildrenSpec, type EdgeSpec, type GraphSpec, graphsIn, type NodeSpec } from './specs';

/** The delays that timers have. The shortest races with callers, and the longest outlasts leases. */
export const DELAYS = [40, 300, 5000];
/** A wait between tries that outlasts a lease. */
const LONG_BACKOFF_MS = 1700;

/** Makes random graphs and timelines, and later versions of them. */
export class Generator {
  private serial = 0;

  constructor(
    private readonly random: Random,
    private readonly features: Features,
  ) {}

  /** A graph that always ends: transitions lead forward, or else back only once. */
  graph(depth = 0): GraphSpec {
    const { random } = this;
    const name = `g${++this.serial}`;
    const length = depth === 0 ? random.int(2, 4) : random.int(1, 3);
    const nodes = Array.from({ length }, () => this.node(depth));
    return {
      name,
      kind: 'graph',
      nodes,
      edges: nodes.slice(0, -1).flatMap((_, at) => this.exits(nodes, at)),
    };
  }

  timeline(): GraphSpec {
    const nodes = (['compensable', 'compensable', 'none', this.effect()] as const).map((effect) => ({
      ...this.action(true),
      effect,
      // No scheduler looks at a timeline, so nothing would end its crash loop.
      kills: undefined,
    }));
    return { name: `t${++this.serial}`, kind: 'timeline', nodes, edges: [] };
  }

  /** Adds what `version` changes: new names, and steps after the last one. */
  evolve(root: GraphSpec, version: number): void {
    for (const { kind, nodes, edges } of graphsIn(root)) {
      if (kind !== 'graph') continue;
      for (const node of nodes) if (this.random.chance(0.35)) node.renamedIn.push(version);
      if (!this.random.chance(0.25)) continue;
      const to = { ...this.action(false), since: version };
      edges.push({ from: nodes.at(-1)!, to, kind: 'automatic' });
      nodes.push(to);
    }
  }

  private sometimes(feature: keyof Features, probability: number): boolean {
    return this.features[feature] && this.random.chance(probability);
  }

  private node(depth: number): NodeSpec {
    const children = this.children(depth);
    if (children === undefined) return this.action(this.sometimes('inputs', 0.4));
    const id = `${children.kind[0]}${++this.serial}`;
    return {
      id,
      since: 1,
      renamedIn: [],
      takesInput: false,
      effect: 'none',
      rejects: false,
      attempts: 1,
      kills: this.sometimes('killing', 0.2) ? 'body' : undefined,
      children,
    };
  }

  private children(depth: number): ChildrenSpec | undefined {
    const { random } = this;
    const odds = [0.35, 0.15, 0][depth]!;
    if (this.sometimes('subgraphs', odds))
      return { kind: 'subgraph', graph: this.graph(depth + 1), count: 1, concurrency: 1 };
    if (!this.sometimes('fanOut', odds)) return undefined;
    const graph: GraphSpec = random.chance(0.5)
      ? this.graph(depth + 1)
      : { name: `l${++this.serial}`, kind: 'lone', nodes: [this.action(false)], edges: [] };
    return { kind: 'mapReduce', graph, count: random.int(1, 3), concurrency: random.int(1, 3) };
  }

  private action(takesInput: boolean): NodeSpec {
    const effect = this.effect();
    return {
      id: `a${++this.serial}`,
      since: 1,
      renamedIn: [],
      takesInput,
      effect,
      throws: this.sometimes('throwing', 0.5)
        ? this.random.pick(['Declined', 'PaymentError', 'Outage'] as const)
        : undefined,
      rejects: !takesInput && this.sometimes('rejecting', 0.3),
      attempts: this.sometimes('retries', 0.7) ? 2 : 1,
      backoffMs: this.sometimes('longBackoff', 0.7) ? LONG_BACKOFF_MS : 5,
      kills: this.killer(effect),
    };
  }

  private killer(effect: NodeSpec['effect']): NodeSpec['kills'] {
    if (effect === 'compensable' && this.sometimes('killing', 0.6)) return 'compensation';
    return this.sometimes('killing', 0.2) ? 'body' : undefined;
  }

  private effect(): NodeSpec['effect'] {
    if (this.sometimes('irreversible', 0.35)) return 'irreversible';
    return this.sometimes('compensation', 0.5) ? 'compensable' : 'none';
  }

  private exits(nodes: NodeSpec[], at: number): EdgeSpec[] {
    const { random } = this;
    const from = nodes[at]!;
    const later = nodes.slice(at + 1);
    const edges: EdgeSpec[] = [];
    const guard = () =>
      this.sometimes('conditions', 0.2) ? random.pick(['even', 'odd'] as const) : undefined;
    const kind = () => (this.sometimes('requests', 0.45) ? 'request' : 'automatic');

    if (this.sometimes('loops', 0.3))
      edges.push({ from, to: random.pick(nodes.slice(0, at + 1)), kind: kind(), guard: 'once' });
    if (this.sometimes('conditions', 0.3))
      edges.push({
        from,
        to: random.pick(later),
        kind: 'automatic',
        guard: random.pick(['even', 'odd'] as const),
      });

    const timed = later.filter(({ takesInput }) => !takesInput);
    const hasTimer = timed.length > 0 && this.sometimes('timers', 0.5);
    if (hasTimer)
      edges.push({
        from,
        to: random.pick(timed),
        kind: 'timer',
        delayMs: random.pick(DELAYS),
        guard: guard(),
      });
    if (!hasTimer || random.chance(0.7)) edges.push({ from, to: later[0]!, kind: kind(), guard: guard() });
    if (this.sometimes('requests', 0.2))
      edges.push({ from, to: random.pick(later), kind: 'request', guard: guard() });

    if (from.throws === undefined && from.children === undefined) return edges;
    const classes = ['Declined', 'PaymentError', 'PaymentError', 'Outage'] as const;
    if (this.sometimes('errorRoutes', 0.5))
      edges.push({ from, to: random.pick(later), kind: 'error', catches: random.pick(classes) });
    if (from.children && this.features.rejecting && this.sometimes('errorRoutes', 0.3))
      edges.push({ from, to: random.pick(later), kind: 'error', catches: 'RejectedError' });
    if (this.sometimes('errorRoutes', 0.35)) edges.push({ from, to: random.pick(later), kind: 'error' });
    return edges;
  }
}
