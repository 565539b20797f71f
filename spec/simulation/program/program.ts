import {
  after,
  anywhere,
  type Application,
  ApplicationBuilder,
  at,
  type Class,
  onCancel,
  onError,
  onRequest,
  parallel,
  soft,
  type State,
  Stategate,
} from 'stategate';
import { holds } from '../plan/model';
import { type EdgeSpec, type GraphSpec, nameOf, namesOf, type NodeSpec } from '../plan/specs';
import { type SimState, trailOf } from '../plan/state';
import type { Process } from '../world/process';
import type { World } from '../world/world';
import { makeAction } from './actions';
import { makeChildren } from './children';
import { ERROR_CLASSES } from './errors';

/** One version of the user's code, as one process runs it: real graphs and actions, made from the specs. */
export class Program {
  private readonly graphs = new Map<GraphSpec, Class>();
  private readonly commands = new Map<NodeSpec, any>();
  private gate: Stategate | undefined;

  constructor(
    private readonly world: World,
    readonly version: number,
    private readonly process: Process,
  ) {}

  graph(spec: GraphSpec): Class {
    if (!this.graphs.has(spec)) this.graphs.set(spec, this.build(spec));
    return this.graphs.get(spec)!;
  }

  /** Loads an application straight from the store: no faults, and no time passes. */
  load(spec: GraphSpec, id: string): Promise<Application<any, any>> {
    return this.reader.resume(this.graph(spec), id);
  }

  /** The id that a scheduler of this graph would find first, straight from the store. */
  async firstDue(spec: GraphSpec): Promise<string | undefined> {
    for await (const { id } of this.reader.due([this.graph(spec)])) return id;
    return undefined;
  }

  /** An action of a timeline. */
  command(node: NodeSpec): any {
    if (!this.commands.has(node))
      this.commands.set(node, makeAction(this.world, node, this.process, node.id));
    return this.commands.get(node);
  }

  /** What `openTimeline` takes. */
  timeline(spec: GraphSpec, place: string) {
    return {
      ...this.settings(),
      state: this.firstState(place),
      actions: spec.nodes.map((node) => this.command(node)),
    };
  }

  /** A gate takes only one graph of each name, so programs cannot share one. */
  private get reader(): Stategate {
    return (this.gate ??= new Stategate({ store: this.world.store, logger: { warn() {}, error() {} } }));
  }

  private build(spec: GraphSpec): Class {
    const { version } = this;
    const nodes = spec.nodes.filter(({ since }) => since <= version);
    const renamed = nodes.flatMap((node) =>
      namesOf(node, version)
        .slice(0, -1)
        .map((old) => [old, nameOf(node, version)]),
    );
    return (new ApplicationBuilder() as any)
      .withState(this.firstState(''))
      .withActions(Object.fromEntries(nodes.map((node) => [nameOf(node, version), this.action(node)])))
      .withTransitions(
        ...spec.edges.filter(({ to }) => to.since <= version).map((edge) => this.transition(edge)),
      )
      .withEntrypoint(nameOf(nodes[0]!, version))
      .toGraph(spec.name, { ...this.settings(), renamed: Object.fromEntries(renamed) });
  }

  private action(node: NodeSpec): unknown {
    if (node.children === undefined) return makeAction(this.world, node, this.process);
    const { kind, graphs, isRace } = node.children;
    if (kind === 'parallel') {
      const branches = graphs.map(({ nodes: [only] }) => [only!.id, this.action(only!)]);
      return parallel(Object.fromEntries(branches), { until: isRace ? 'any' : 'all' });
    }
    const graph = graphs[0]!;
    return makeChildren(
      node,
      graph.kind === 'lone' ? this.action(graph.nodes[0]!) : this.graph(graph),
      this.process,
    );
  }

  private transition({ from, to, kind, guard, delayMs, catches, isSoft }: EdgeSpec): unknown[] {
    const test =
      guard && ((state: State<SimState>) => holds(guard, from, trailOf(state.getAll() as SimState)));
    const condition = {
      automatic: () => test,
      request: () => onRequest(test),
      timer: () => after(delayMs!, test),
      at: () => at<SimState>((state) => (state.getAll() as SimState).dueAt, test),
      cancel: () => onCancel(test),
      error: () => (catches === undefined ? onError() : onError(ERROR_CLASSES[catches])),
    }[kind]();
    const source = from === undefined ? anywhere : nameOf(from, this.version);
    return [
      source,
      nameOf(to, this.version),
      ...(condition ? [isSoft ? soft(condition as any) : condition] : []),
    ];
  }

  private firstState(place: string): SimState {
    return { trail: [], shape: this.version, place };
  }

  private settings() {
    const migrations: Record<number, (old: State<any>) => SimState> = {};
    // Counting up, and not setting, shows a migration that is skipped.
    for (let to = 2; to <= this.version; to++)
      migrations[to] = (old) => ({ ...(old.getAll() as SimState), shape: old.get('shape') + 1 });
    return { version: this.version, migrations };
  }
}
