import { type ApplicationRecord, GraphDescription, type Stategate } from '../index';
import { Failure } from './failure';
import type { OpenStore } from './open-store';
import { newestRecords } from './pages';
import { quote } from './text';

const NAMES_SUGGESTED = 10;

/** The newest application of a graph, and the description that it stored. */
export async function readGraph(
  { gate, store }: OpenStore,
  name: string,
): Promise<{ newest: ApplicationRecord; description: GraphDescription }> {
  const [newest] = (await gate.list({ graph: name, limit: 1 })).items;
  if (newest === undefined) throw await noSuchGraph(gate, name);
  const body =
    newest.descriptionHash === null ? undefined : await store.readDescription(newest.descriptionHash);
  try {
    return { newest, description: new GraphDescription(JSON.parse(body ?? '') as GraphDescription) };
  } catch {
    throw new Failure('store', `The stored description of the graph ${quote(name)} is missing or damaged.`);
  }
}

/** The failure for a graph that has no applications. */
export async function noSuchGraph(gate: Stategate, name: string): Promise<Failure> {
  return new Failure(
    'notFound',
    `No application has the graph ${quote(name)}. ${await suggestion(gate, name)}`,
  );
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
