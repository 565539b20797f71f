import { planAs } from '../../action/action-plan';
import { DefinitionError, messageOf } from '../../errors';
import { requireIndexable } from '../../journal/indexing';
import { STATE_SETTINGS, type StateModel } from '../../journal/state-model';
import { State } from '../../state/state';
import { isStorableText } from '../../support/arguments';
import { collectProblems, throwProblems } from '../../support/decorators';
import { quote, suggest } from '../../support/text';
import { ParentDefinition } from '../declare/children';
import type { GraphDefinition } from '../declare/graph-definition';
import { describeGraph } from '../describe/describe-graph';
import { compileChildren, type GraphCompiler } from './compile-children';
import { EdgeCompiler } from './compile-edges';
import { type GraphNode, type GraphParts, GraphPlan, noExits } from './graph-plan';
import { warningsOf } from './graph-warnings';

const MOST_INDEXED = 32;
const OPTIONS = [
  'name',
  'state',
  'actions',
  'transitions',
  'entrypoint',
  'renamed',
  'index',
  ...STATE_SETTINGS,
];

/** Checks and compiles a graph. Throws every mistake at once, and logs what only looks like one. */
export function compileGraph(
  definition: GraphDefinition,
  compiler: GraphCompiler,
  loneNames?: readonly string[],
): GraphPlan {
  return new GraphPlan(
    definition,
    compiler.runtime,
    (model) => compileParts(definition, model, compiler, loneNames),
    loneNames,
  );
}

function compileParts(
  definition: GraphDefinition,
  model: StateModel,
  compiler: GraphCompiler,
  loneNames: readonly string[] | undefined,
): GraphParts {
  const { runtime } = compiler;
  const problems = [...settingsProblems(definition), ...runtime.wiringProblems(model.schema?.classes ?? [])];
  const firstState = collectProblems(problems, () => firstStateOf(definition))!;
  const index = collectProblems(problems, () => indexOf(definition, firstState));
  const nodes = compileNodes(definition, loneNames ?? [definition.name], compiler, problems);
  const edges = new EdgeCompiler(nodes, runtime.limits.expressionLength, problems);
  if (Array.isArray(definition.transitions))
    definition.transitions.forEach((transition, index) => edges.add(transition, index));
  if (definition.entrypoint === undefined)
    problems.push('The graph has no entrypoint. Name the action that runs first.');
  else edges.nodeNamed(definition.entrypoint, 'The entrypoint');
  for (const [old, name] of Object.entries(definition.renamed ?? {}))
    edges.nodeNamed(name, `The new name of ${quote(old)}`);
  throwProblems(problems);

  const entrypoint = nodes.get(definition.entrypoint!)!;
  const all = [...nodes.values()] as GraphNode[];
  for (const warning of warningsOf(all, edges, entrypoint, firstState.keys(), runtime.resolver))
    runtime.logger.warn(`In graph ${quote(definition.name)}, ${warning}`);
  const described = describeGraph(definition.name, model.version, entrypoint, all, edges.edges, index!);
  return {
    firstState,
    nodes: nodes as Map<string, GraphNode>,
    entrypoint,
    anywhere: edges.anywhere,
    described,
  };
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

function indexOf({ index = [] }: GraphDefinition, firstState: State | undefined): string[] {
  if (!Array.isArray(index) || !index.every(isName) || index.length > MOST_INDEXED)
    throw new DefinitionError(
      `\`index\` must list up to ${MOST_INDEXED} keys of the state, each of 1 to 255 characters.`,
    );
  try {
    if (firstState !== undefined) requireIndexable(firstState, index as string[], 'The first state');
  } catch (cause) {
    throw new DefinitionError(messageOf(cause), { cause });
  }
  return [...new Set(index as string[])];
}

function compileNodes(
  definition: GraphDefinition,
  graphNames: readonly string[],
  compiler: GraphCompiler,
  problems: string[],
): Map<string, GraphNode | undefined> {
  const nodes = new Map<string, GraphNode | undefined>();
  const { actions, renamed = {} } = definition;
  // A name that another action has taken over is that one's.
  const former = Object.keys(renamed ?? {}).filter((old) => !actions.some(([name]) => name === old));
  for (const [name, action] of actions) {
    const names = [...former.filter((old) => renamed[old] === name), name];
    if (!isName(name))
      problems.push(`${quote(name)} cannot be the name of an action. Use 1 to 255 characters.`);
    if (nodes.has(name)) problems.push(`Two actions are named ${quote(name)}. Give each its own name.`);
    const plan = collectProblems(problems, () => planAs(action, name));
    problems.push(...compiler.runtime.wiringProblems(plan?.classes ?? []));
    const places = graphNames.flatMap((graph) => names.map((each) => `${graph}/${each}`));
    const children =
      action instanceof ParentDefinition
        ? collectProblems(problems, () => compileChildren(action, definition, places, compiler))
        : undefined;
    if (plan !== undefined && children !== undefined) plan.asyncPart = plan.culprit;
    nodes.set(name, plan && { name, names, plan, ...noExits(), closesAnywhere: false, marks: [], children });
  }
  return nodes;
}
