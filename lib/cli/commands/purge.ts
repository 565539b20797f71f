import type { Arguments, Command } from '../command';
import { CONFIRM_FLAGS, endPreview, mayAct } from '../confirm';
import { Failure } from '../failure';
import { toJsonLine } from '../json';
import { noSuchGraph } from '../stored-graph';
import { counted, quote, showTime } from '../text';
import { parseAge, parseTime } from '../times';

/** `stategate purge STORE` */
export const purge: Command = {
  name: 'purge',
  writes: true,
  summary: "Delete a graph's finished applications for good, with their children and history",
  flags: {
    graph: { value: 'NAME', help: 'the graph (required)' },
    'older-than': {
      value: 'AGE',
      help: 'those that have been done for longer than this, such as 90d, 12h, 30m or 45s',
    },
    'done-before': {
      value: 'TIME',
      help: 'or those done before this day or time, such as 2026-01-31 (in UTC)',
    },
    tenant: { value: 'NAME', help: 'only those of this tenant (default: every tenant)' },
    ...CONFIRM_FLAGS,
    json: { help: 'print the counts as one line of JSON' },
  },
  prepare(args) {
    const { graph, tenant } = args.values;
    if (graph === undefined) throw new Failure('usage', 'purge needs --graph.');
    const doneBefore = cutoffOf(args);
    const isJson = args.switches.has('json');
    return async ({ gate }, output) => {
      // No failure, or a nightly job would fail once it had purged the last application.
      if ((await gate.list({ graph, limit: 1 })).items.length === 0)
        output.note((await noSuchGraph(gate, graph)).message);
      const matched = await gate.purge({ graph, tenant, doneBefore, dryRun: true });
      const acts = mayAct(args, matched);
      const what = `${counted(matched)} of ${quote(graph)} ${tenantsOf(tenant)}, done before ${showTime(doneBefore)}`;
      if (!isJson) await output.lines([`${acts ? 'Deleting' : 'Would delete'} ${what}, with any children.`]);
      const deleted = acts && matched > 0 ? await gate.purge({ graph, tenant, doneBefore }) : 0;
      if (isJson)
        await output.lines([toJsonLine({ graph, tenant: tenant ?? null, doneBefore, matched, deleted })]);
      else if (acts) await output.lines([`Deleted ${counted(deleted)}.`]);
      if (!acts) return endPreview(args, 'delete', matched);
      if (deleted < matched)
        throw new Failure(
          'unhandled',
          `Did not delete ${matched - deleted} of ${counted(matched)}: in use, or changed meanwhile. Run it again later.`,
        );
    };
  },
};

function cutoffOf({ values: { 'older-than': age, 'done-before': time } }: Arguments): number {
  if (age !== undefined && time === undefined) return Date.now() - parseAge('--older-than', age);
  if (age !== undefined || time === undefined)
    throw new Failure('usage', 'purge needs either --older-than or --done-before.');
  const cutoff = parseTime('--done-before', time).getTime();
  // It is most likely a slip, and would also take in whatever ends after the count.
  if (cutoff > Date.now()) throw new Failure('usage', `--done-before ${time} is in the future.`);
  return cutoff;
}

function tenantsOf(tenant: string | undefined): string {
  if (tenant === undefined) return 'in every tenant';
  return tenant === '' ? 'without a tenant' : `in tenant ${quote(tenant)}`;
}
