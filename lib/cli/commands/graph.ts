import type { GraphDescription } from '../../index';
import type { Arguments, Command } from '../command';
import { Failure } from '../failure';
import { toJsonLine } from '../json';
import { readGraph } from '../stored-graph';
import { quote } from '../text';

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
      const { description } = await readGraph(opened, args.subject);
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
