import {
  type Class,
  type Conclusion,
  DefinitionError,
  type GraphDescription,
  type InputDescription,
  type Stategate,
} from '../index';
import type { ExposedGraph, HandlerOptions, IndexedType, Queued } from './handler-options';
import { ShownBodies } from './shown-bodies';

const HANDLER_OPTIONS = ['graphs', 'authorize', 'basePath', 'bodyLimit', 'heartbeatMs', 'info'];
const SHOWING_OPTIONS = ['view', 'result', 'chunk', 'history'] as const;
const GRAPH_OPTIONS = ['graph', 'actions', 'undo', 'enable', 'indexed', 'maxSteps', ...SHOWING_OPTIONS];
const INDEXED_TYPES: readonly IndexedType[] = ['string', 'number', 'boolean', 'date'];

/** An entry of `graphs`, checked and with its defaults. */
export interface Exposure {
  readonly graph: Class;
  readonly name: string;
  readonly entrypoint: string;
  /** The exposed actions only. */
  readonly actions: ReadonlyMap<string, InputDescription>;
  readonly undo: boolean;
  readonly send: boolean;
  readonly cancel: boolean;
  /** The exposed keys of the index only. */
  readonly indexed: ReadonlyMap<string, IndexedType>;
  readonly maxSteps: number;
  readonly show: Pick<ExposedGraph, (typeof SHOWING_OPTIONS)[number]>;
  readonly shown: ShownBodies;
}

/** Checks a handler's options, and gives its graphs by name. Throws one error for all mistakes. */
export function exposuresOf(
  gate: Stategate,
  options: HandlerOptions<readonly Class[], unknown, Queued>,
): ReadonlyMap<string, Exposure> {
  const { graphs, authorize, basePath, bodyLimit, heartbeatMs } = options;
  const problems = unknownOptions('createHandler()', options, HANDLER_OPTIONS);
  if (typeof authorize !== 'function')
    problems.push('createHandler() needs an `authorize` function: nothing is open by default.');
  if (basePath !== undefined && !/^(\/[\w.~-]+)*\/?$/.test(basePath))
    problems.push('`basePath` must be a plain path, such as "/api".');
  if (bodyLimit !== undefined && !isCount(bodyLimit)) problems.push('`bodyLimit` must be a number of bytes.');
  if (heartbeatMs !== undefined && !isCount(heartbeatMs))
    problems.push('`heartbeatMs` must be a whole number of 1 or more, or Infinity.');
  const entries: typeof graphs = Array.isArray(graphs) ? graphs : [];
  if (entries.length === 0) problems.push('`graphs` must list at least one graph.');

  const exposures = new Map<string, Exposure>();
  for (const entry of entries) {
    const exposure = expose(gate, typeof entry === 'object' ? entry : { graph: entry }, problems);
    if (exposures.has(exposure.name) || exposure.name === 'openapi.json')
      problems.push(`The path of graph "${exposure.name}" is taken. List a graph once, under its own name.`);
    exposures.set(exposure.name, exposure);
  }
  if (problems.length > 0) throw new DefinitionError(problems);
  return exposures;
}

function expose(gate: Stategate, entry: ExposedGraph<Class, unknown, Queued>, problems: string[]): Exposure {
  const { graph, undo, enable = [], maxSteps = 1000 } = entry;
  const described = gate.describe(graph);
  const inputs = gate.describeInputs(graph);
  const owner = `Graph "${described.name}"`;
  problems.push(...unknownOptions(owner, entry, GRAPH_OPTIONS));
  if (!isCount(maxSteps)) problems.push(`${owner}: \`maxSteps\` must be a whole number of 1 or more.`);
  const enabled: readonly unknown[] = Array.isArray(enable) ? enable : [undefined];
  if (enabled.some((kind) => kind !== 'send' && kind !== 'cancel'))
    problems.push(`${owner}: \`enable\` must be a list of "send" and "cancel".`);
  for (const option of SHOWING_OPTIONS) {
    if (!['function', 'undefined'].includes(typeof entry[option]))
      problems.push(`${owner}: \`${option}\` must be a function.`);
  }

  const actions = new Map<string, InputDescription>();
  for (const name of entry.actions ?? actionsForCallers(described, inputs)) {
    const input = inputs.get(name);
    if (input === undefined)
      problems.push(`${owner} has no action "${name}". It has: ${[...inputs.keys()].join(', ')}.`);
    else if (input.kind === 'unchecked')
      problems.push(
        `${owner} cannot expose "${name}", whose input is unchecked. Give it an input type, or list \`actions\` without it.`,
      );
    else actions.set(name, input);
  }
  const { name, entrypoint } = described;
  return {
    graph,
    name,
    entrypoint,
    actions,
    undo: undo === true,
    send: enabled.includes('send'),
    cancel: enabled.includes('cancel'),
    indexed: exposedKeys(owner, entry.indexed, described.index ?? [], problems),
    maxSteps,
    show: entry,
    shown: new ShownBodies(),
  };
}

function exposedKeys(
  owner: string,
  given: ExposedGraph['indexed'] = {},
  index: readonly string[],
  problems: string[],
): Map<string, IndexedType> {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    problems.push(`${owner}: \`indexed\` must give each key its type, as in { cents: 'number' }.`);
    return new Map();
  }
  const keys = new Map(Object.entries(given));
  for (const [key, type] of keys) {
    if (!index.includes(key))
      problems.push(`${owner} cannot expose "${key}", which is not in its \`index\`.`);
    if (/[[\]]/.test(key))
      problems.push(`${owner} cannot expose "${key}": a query could not tell its brackets from its own.`);
    if (!INDEXED_TYPES.includes(type))
      problems.push(`${owner}: the type of "${key}" must be one of: ${INDEXED_TYPES.join(', ')}.`);
  }
  return keys;
}

/** Whether every answer has `conclusion`. Clients of other graphs may hold a closed schema that lacks it. */
export function showsConclusion({ send, cancel }: Exposure): boolean {
  return send || cancel;
}

/** An answer's `conclusion`. A cancellation is always shown, or it would pass for a success. */
export function conclusionShown(
  exposure: Exposure,
  conclusion: Conclusion | null = null,
): { conclusion?: Conclusion | null } {
  return showsConclusion(exposure) || conclusion === 'cancelled' ? { conclusion } : {};
}

/** The actions that a graph waits for. The rest are its own business. */
function actionsForCallers(graph: GraphDescription, inputs: ReadonlyMap<string, InputDescription>): string[] {
  const requested = graph.transitions.filter(({ kind }) => kind === 'onRequest').map(({ to }) => to);
  return [...inputs]
    .filter(([name, { required }]) => required || name === graph.entrypoint || requested.includes(name))
    .map(([name]) => name);
}

function unknownOptions(owner: string, options: object, known: readonly string[]): string[] {
  return Object.keys(options)
    .filter((key) => !known.includes(key))
    .map((key) => `${owner} has no option "${key}". It takes: ${known.join(', ')}.`);
}

function isCount(value: number): boolean {
  return value >= 1 && (Number.isSafeInteger(value) || value === Infinity);
}
