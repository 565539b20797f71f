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
    const edges = nodes
      .slice(0, -1)
      .flatMap((_, at) => [...this.exits(nodes, at), ...this.alarms(nodes, at)]);
    const graph: GraphSpec = { name, kind: 'graph', nodes, edges };
    this.addWaysOut(graph, depth);
    return graph;
  }

  timeline(): GraphSpec {
    const nodes = (['compensable', 'compensable', 'none', this.effect()] as const).map((effect) => ({
      ...this.action(true),
      effect,
      // No scheduler looks at a timeline, so nothing would end its crash loop.
      kills: undefined,
      sends: false,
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
    if (this.sometimes('parallel', [0.3, 0.12, 0][depth]!)) return this.parallel(depth);
    const children = this.children(depth);
    if (children !== undefined) return this.parent(children);
    const schedules = this.sometimes('deadlines', 0.6)
      ? this.random.pick([null, -1, ...DELAYS, ...DELAYS])
      : undefined;
    return { ...this.action(this.sometimes('inputs', 0.4)), schedules };
  }

  private parallel(depth: number): NodeSpec {
    const { random } = this;
    const id = `p${++this.serial}`;
    const count = random.int(2, 3);
    const graphs = Array.from({ length: count }, (_, index): GraphSpec => {
      const node = this.sometimes('subgraphs', 0.3)
        ? this.parent(this.subgraph(depth))
        : this.action(this.sometimes('inputs', 0.5));
      return {
        name: `b${++this.serial}`,
        kind: 'branch',
        nodes: [{ ...node, branch: { of: id, index } }],
        edges: [],
      };
    });
    const children = { kind: 'parallel', graphs, count, concurrency: count, cancels: true } as const;
    return { ...this.parent({ ...children, isRace: random.chance(0.4) }, id), kills: undefined };
  }

  private subgraph(depth: number): ChildrenSpec {
    return { kind: 'subgraph', graphs: [this.graph(depth + 1)], count: 1, concurrency: 1 };
  }

  private parent(children: ChildrenSpec, id = `${children.kind[0]}${++this.serial}`): NodeSpec {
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
    if (this.sometimes('subgraphs', odds)) return this.subgraph(depth);
    if (!this.sometimes('fanOut', odds)) return undefined;
    const graph: GraphSpec = random.chance(0.5)
      ? this.graph(depth + 1)
      : { name: `l${++this.serial}`, kind: 'lone', nodes: [this.action(false)], edges: [] };
    return {
      kind: 'mapReduce',
      graphs: [graph],
      count: random.int(1, 3),
      concurrency: random.int(1, 3),
      cancels: this.sometimes('cancelOnFailure', 0.7),
    };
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
      sends: this.sometimes('stepsSend', 0.3),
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

  /** The `at` timers and reminders of an action. One that leads back either does so once, or keeps its time. */
  private alarms(nodes: NodeSpec[], at: number): EdgeSpec[] {
    const { random } = this;
    const from = nodes[at]!;
    const edges: EdgeSpec[] = [];
    const add = (kind: 'at' | 'timer', isSoft: boolean) => {
      const targets = nodes.filter(({ takesInput, children }) => !takesInput && !(isSoft && children));
      if (targets.length === 0) return;
      const to = random.pick(targets);
      const keepsTime = kind === 'at' && to === from && from.schedules === undefined;
      const guard = nodes.indexOf(to) > at || keepsTime ? undefined : 'once';
      edges.push({ from, to, kind, isSoft, guard, delayMs: kind === 'at' ? undefined : random.pick(DELAYS) });
    };
    if (this.sometimes('deadlines', 0.5)) add('at', this.sometimes('reminders', 0.4));
    if (this.sometimes('reminders', 0.4)) add('timer', true);
    return edges;
  }

  /** Adds transitions from `anywhere` and for cancels. They lead to an action of their own, or back into the graph. */
  private addWaysOut({ nodes, edges }: GraphSpec, depth: number): void {
    const { random } = this;
    const sources = [...nodes];
    const target = (mayTakeInput: boolean): NodeSpec => {
      const to = random.chance(0.3) ? random.pick(sources) : this.node(Math.min(depth + 1, 2));
      if (to.takesInput && !mayTakeInput) return target(false);
      if (!nodes.includes(to)) nodes.push(to);
      return to;
    };
    const guard = () =>
      this.sometimes('conditions', 0.2) ? random.pick(['even', 'odd'] as const) : undefined;
    if (this.sometimes('anywhere', 0.6)) edges.push({ to: target(true), kind: 'request', guard: guard() });
    if (this.features.deadlines && this.sometimes('anywhere', 0.6))
      edges.push({ to: target(false), kind: 'at', guard: guard() });
    if (this.sometimes('cleanUps', 0.4))
      edges.push({ from: random.pick(sources), to: target(false), kind: 'cancel', guard: guard() });
    if (this.sometimes('cleanUps', 0.6)) edges.push({ to: target(false), kind: 'cancel', guard: guard() });
  }
}
