import type { Command } from '../command';
import { entryLines } from '../entry-text';
import { toJsonLine } from '../json';
import { notFound } from '../not-found';
import { pagesOf } from '../pages';
import { quote } from '../text';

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
