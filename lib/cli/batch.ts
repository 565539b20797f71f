// Does one thing to each of several applications, and says what became of each.
import type { Arguments, Flag, Output } from './command';
import { CONFIRM_FLAGS, endPreview, mayAct } from './confirm';
import { Failure, messageOf } from './failure';
import { FILTER_FLAGS } from './filter';
import { toJsonLine } from './json';
import { Table } from './table';
import type { Target } from './targets';
import { counted, quote } from './text';

const HEADINGS = ['ID', 'TENANT', 'GRAPH', 'STATUS', 'OUTCOME'];

/** The flags that `retry` and `cancel` share. */
export const BATCH_FLAGS: Readonly<Record<string, Flag>> = {
  ...FILTER_FLAGS,
  tenant: {
    value: 'NAME',
    help: 'the tenant of the ids (default: none), or of the filters (default: every one)',
  },
  caller: { value: 'NAME', help: 'who to record in the journal' },
  ...CONFIRM_FLAGS,
  json: { help: 'print one line of JSON for each application' },
};

/** What became of one application. */
export interface Result {
  readonly outcome: 'planned' | 'requested' | 'unchanged' | 'error';
  readonly detail?: string;
}

/** What a command does to one application. */
export interface Operation {
  readonly verb: string;
  /** Says what would happen, and changes nothing. Only a `planned` application is acted on. */
  plan(target: Target): Result | Promise<Result>;
  /** False if there turned out to be nothing to do. */
  act(target: Target): Promise<boolean>;
}

/** Acts on each target, or only prints the plan if that is all that the command line allows. */
export async function runBatch(
  operation: Operation,
  targets: readonly Target[],
  args: Arguments,
  output: Output,
): Promise<void> {
  if (targets.length === 0) return output.note(`There are no applications to ${operation.verb}.`);
  const acts = mayAct(args, targets.length);
  const table = new Table();
  // Measured first, since the rows are printed one by one.
  table.format(targets.map(cellsOf));
  if (!args.switches.has('json')) await output.lines(table.format([HEADINGS]));
  const tally = { planned: 0, requested: 0, unchanged: 0, error: 0 };
  for (const target of targets) {
    const { outcome, detail = null } = await handle(operation, target, acts);
    tally[outcome]++;
    const { id, tenant, graph = null, status = null } = target;
    const word = { planned: `would ${operation.verb}`, requested: `${operation.verb} requested` }[
      outcome as string
    ];
    await output.lines(
      args.switches.has('json')
        ? [toJsonLine({ id, tenant, graph, status, outcome, detail })]
        : table.format([[...cellsOf(target), `${word ?? outcome}${detail === null ? '' : `: ${detail}`}`]]),
    );
  }
  if (tally.requested > 0)
    output.note(
      `Asked to ${operation.verb} ${counted(tally.requested)}. A scheduler or worker carries that out.`,
    );
  if (tally.planned > 0) endPreview(args, operation.verb, tally.planned);
  if (tally.error > 0)
    throw new Failure('unhandled', `Cannot ${operation.verb} ${tally.error} of ${counted(targets.length)}.`);
}

async function handle(operation: Operation, target: Target, acts: boolean): Promise<Result> {
  const { id, status } = target;
  if (status === undefined) return { outcome: 'error', detail: `There is no application ${quote(id)}.` };
  try {
    const plan = await operation.plan(target);
    if (!acts || plan.outcome !== 'planned') return plan;
    return (await operation.act(target))
      ? { ...plan, outcome: 'requested' }
      : { outcome: 'unchanged', detail: 'It has moved on meanwhile.' };
  } catch (error) {
    return { outcome: 'error', detail: messageOf(error) };
  }
}

function cellsOf({ id, tenant, graph, status }: Target): string[] {
  return [id, tenant || '-', graph === null ? '(timeline)' : (graph ?? '-'), status ?? '-'];
}
