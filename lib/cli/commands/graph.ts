import { GraphDescription, type Stategate } from '../../index';
import type { Arguments, Command } from '../command';
import { Failure } from '../failure';
import { toJsonLine } from '../json';
import type { OpenStore } from '../open-store';
import { newestRecords } from '../pages';
import { quote } from '../text';

const NAMES_SUGGESTED = 10;

/** `stategate graph STORE NAME` */
export const graph: Command = {
  name: 'graph',
  subject: 'NAME',
  summary: 'Print a graph as its newest application stored it',
  flags: {
    format: { value: 'FORMAT', help: 'mermaid or dot (default: mermaid)' },
    json: { help: 'print its description as one line of JSON' },
  },
  prepare(args) {
    const render = rendererOf(args);
    return async (opened, output) => {
      const description = await readDescription(opened, args.subject);
      await output.lines(render(description).trimEnd().split('\n'));
    };
  },
};

function rendererOf({ values: { format }, switches }: Arguments): (description: GraphDescription) => string {
  if (switches.has('json')) {
    if (format !== undefined) throw new Failure('usage', 'Give --format or --json, not both.');
    return toJsonLine;
  }
  if (format === undefined || format === 'mermaid') return (description) => description.toMermaid();
  if (format === 'dot') return (description) => description.toDot();
  throw new Failure('usage', `--format must be mermaid or dot, not ${quote(format)}.`);
}

async function readDescription({ gate, store }: OpenStore, name: string): Promise<GraphDescription> {
  const [newest] = (await gate.list({ graph: name, limit: 1 })).items;
  if (newest === undefined)
    throw new Failure(
      'notFound',
      `No application has the graph ${quote(name)}. ${await suggestion(gate, name)}`,
    );
  const body =
    newest.descriptionHash === null ? undefined : await store.readDescription(newest.descriptionHash);
  try {
    return new GraphDescription(JSON.parse(body ?? '') as GraphDescription);
  } catch {
    throw new Failure('store', `The stored description of the graph ${quote(name)} is missing or damaged.`);
  }
}

/** Names the graphs that there are, with those that start as `name` does first. */
async function suggestion(gate: Stategate, name: string): Promise<string> {
  const names = [...new Set((await newestRecords(gate)).flatMap((record) => record.graph ?? []))];
  if (names.length === 0) return 'No graphs were found in the store.';
  const likeness = (other: string): number => sharedStart(name.toLowerCase(), other.toLowerCase());
  const nearest = names.sort((a, b) => likeness(b) - likeness(a)).slice(0, NAMES_SUGGESTED);
  return `Try: ${nearest.map(quote).join(', ')}.`;
}

function sharedStart(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}
