import type { Stategate } from '../../index';
import type { Command } from '../command';
import { entryLines } from '../entry-text';
import { Failure } from '../failure';
import { toJsonLine } from '../json';
import { newestRecords, pagesOf } from '../pages';
import { quote } from '../text';

const TENANTS_NAMED = 5;

/** `stategate history STORE ID` */
export const history: Command = {
  name: 'history',
  subject: 'ID',
  summary: "Print an application's journal, oldest first",
  flags: {
    tenant: { value: 'NAME', help: 'the tenant that the id belongs to (default: none)' },
    json: { help: 'print one line of JSON for each entry' },
  },
  prepare({ subject: id, values: { tenant = '' }, switches }) {
    return async ({ gate }, output) => {
      if ((await gate.find(id, { tenant })) === undefined) throw await notFound(gate, id, tenant);
      let shown = 0;
      for await (const { items } of pagesOf((page) => gate.history(id, { tenant, ...page }))) {
        await output.lines(switches.has('json') ? items.map(toJsonLine) : items.flatMap(entryLines));
        shown += items.length;
      }
      if (shown === 0) output.note(`The journal of ${quote(id)} is empty.`);
    };
  },
};

async function notFound(gate: Stategate, id: string, tenant: string): Promise<Failure> {
  const missing = `There is no application ${quote(id)}`;
  const where = tenant === '' ? 'without a tenant' : `in tenant ${quote(tenant)}`;
  const others = (await newestRecords(gate, { idContains: id }))
    .filter((record) => record.id === id)
    .slice(0, TENANTS_NAMED)
    .map((record) => (record.tenant === '' ? 'without --tenant' : `with --tenant ${quote(record.tenant)}`));
  if (others.length > 0)
    return new Failure('notFound', `${missing} ${where}. It exists ${others.join(', and ')}.`);
  return new Failure(
    'notFound',
    `${missing}${tenant && ` ${where}`}. Look for it with: stategate list --search`,
  );
}
