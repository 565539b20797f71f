import { planAs } from '../../action/action-plan';
import { fingerprint } from '../../action/attempt';
import { DefinitionError, LoadError, messageOf } from '../../errors';
import { State } from '../../state/state';
import type { Position } from '../../records/entry';
import type { StoredDescription } from '../../store/state-store';
import { isStorableText } from '../../support/arguments';
import { collectProblems, throwProblems } from '../../support/decorators';
import { quote, suggest } from '../../support/text';
import { StateModel, STATE_SETTINGS } from '../../journal/state-model';

import type { Runtime } from '../../engine/runtime';
import { ChildrenPlan } from './compile-children';
import { ParentDefinition } from '../declare/children';
import { EdgeCompiler } from './compile-edges';
import { errorOf } from '../run/error-routes';
import type { GraphCatalog } from './graph-catalog';
import type { GraphDefinition } from '../declare/graph-definition';
import { describeGraph, type GraphDescription } from '../describe/graph-description';
import type { GraphNode } from './compiled-graph';
import { warningsOf } from './graph-warnings';
import { NextMoves } from '../run/next-moves';

const OPTIONS = ['name', 'state', 'actions', 'transitions', 'entrypoint', 'renamed', ...STATE_SETTINGS];

/** A graph that was checked and compiled for one runtime. All its applications share it. */
export class GraphPlan extends StateModel {
  readonly graph: string;

  readonly runtime: Runtime;
  readonly firstState: State;
  readonly nodes: ReadonlyMap<string, GraphNode>;
  readonly entrypoint: GraphNode;
  readonly described: GraphDescription;
  readonly description: StoredDescription;

  /** Throws every mistake at once, and logs what only looks like one. */
  constructor(
    readonly definition: GraphDefinition,
    catalog: GraphCatalog,
  ) {
    super(definition);
    const { runtime } = catalog;
    this.runtime = runtime;
    const problems = [...settingsProblems(definition), ...runtime.wiringProblems(this.schema?.classes ?? [])];
    const firstState = collectProblems(problems, () => firstStateOf(definition));
    const nodes = compileNodes(definition, catalog, problems);
    const compiler = new EdgeCompiler(nodes, runtime.limits.expressionLength, problems);
    if (Array.isArray(definition.transitions))
      definition.transitions.forEach((transition, index) => compiler.add(transition, index));
    if (definition.entrypoint === undefined)
      problems.push('The graph has no entrypoint. Name the action that runs first.');
    const entrypoint =
      definition.entrypoint === undefined
        ? undefined
        : compiler.nodeNamed(definition.entrypoint, 'The entrypoint');
    for (const [old, name] of Object.entries(definition.renamed ?? {}))
      compiler.nodeNamed(name, `The new name of ${quote(old)}`);
    throwProblems(problems);

    this.graph = definition.name;

    this.firstState = firstState!;
    this.nodes = nodes as Map<string, GraphNode>;
    this.entrypoint = entrypoint!;
    const all = [...this.nodes.values()];
    this.described = describeGraph(this.graph, this.version, this.entrypoint, all, compiler.edges);
    const body = JSON.stringify(this.described);
    this.description = { hash: fingerprint(body), body };
    for (const warning of warningsOf(all, compiler.edges, this.entrypoint, this.firstState.keys())) {
      runtime.logger.warn(`In graph ${quote(this.graph)}, ${warning}`);
    }
  }

  /** Where a new application stands. */
  startPosition(): Position {
    return { last: null, since: this.runtime.clock.now() };
  }

  progressAt(state: State, position: Position | undefined): NextMoves {
    return new NextMoves(this, state, position!);
  }

  errorAt(position: Position | undefined): unknown {
    return position?.detour && errorOf(position.detour);
  }

  place(id: string, position: Position | undefined): Position {
    if (position === undefined)
      throw new LoadError(id, 'the field "position" is missing. Restore it from a backup.');
    const { last, detour, inside } = position;
    const current = (name: string): string => this.nodeIn(id, 'its "position"', name).name;
    if (
      [last, detour?.to, inside?.action].every((name) => typeof name !== 'string' || current(name) === name)
    )
      return position;
    return {
      ...position,
      last: last && current(last),
      detour: detour && { ...detour, to: current(detour.to) },
      inside: inside && { ...inside, action: current(inside.action) },
    };
  }

  /** The node that stored data names. */
  nodeIn(id: string, field: string, name: string): GraphNode {
    const { renamed = {} } = this.definition;
    const node =
      this.nodes.get(name) ?? (Object.hasOwn(renamed, name) ? this.nodes.get(renamed[name]!) : undefined);
    if (node !== undefined) return node;
    throw new LoadError(
      id,
      `${field} names the action ${quote(name)}, which graph ${quote(this.graph)} no longer has. If it has a new name, add it to \`renamed\`.`,
    );
  }
}

function isName(name: unknown): boolean {
  return typeof name === 'string' && name !== '' && name.length <= 255 && isStorableText(name);
}

function settingsProblems(definition: GraphDefinition): string[] {
  const { name, transitions = [] } = definition;
  const unknown = Object.keys(definition).filter((option) => !OPTIONS.includes(option));
  const problems = unknown.map(
    (option) => `A graph has no option ${quote(option)}.${suggest(option, OPTIONS)}`,
  );
  if (!isName(name))
    problems.push('A graph needs a `name` of 1 to 255 characters, which stored applications know it by.');

  if (!Array.isArray(transitions)) problems.push('`transitions` must be an array.');
  return problems;
}

function firstStateOf({ state = {} }: GraphDefinition): State {
  try {
    return State.of(state as Record<string, unknown>);
  } catch (cause) {
    throw new DefinitionError(`The first state is not valid. ${messageOf(cause)}`, { cause });
  }
}

function compileNodes(
  { name: graph, actions }: GraphDefinition,
  catalog: GraphCatalog,
  problems: string[],
): Map<string, GraphNode | undefined> {
  const nodes = new Map<string, GraphNode | undefined>();
  for (const [name, action] of actions) {
    if (!isName(name))
      problems.push(`${quote(name)} cannot be the name of an action. Use 1 to 255 characters.`);
    if (nodes.has(name)) problems.push(`Two actions are named ${quote(name)}. Give each its own name.`);
    const plan = collectProblems(problems, () => planAs(action, name));
    problems.push(...catalog.runtime.wiringProblems(plan?.classes ?? []));
    const children =
      action instanceof ParentDefinition
        ? collectProblems(problems, () => new ChildrenPlan(action, `${graph}/${name}`, catalog))
        : undefined;
    if (plan !== undefined && children !== undefined) plan.asyncPart = plan.culprit;
    nodes.set(name, plan && { name, plan, automatic: [], onRequest: [], after: [], onError: [], children });
  }
  return nodes;
}
