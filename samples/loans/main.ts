import { join } from 'node:path';
import { Stategate } from 'stategate';
import { runCommand } from '../common/command';
import { openDatabase } from '../common/database';
import type { Options } from '../common/options';
import { printable } from '../common/printable';
import { readLog } from './log';
import { replay } from './replay';

const usage = `Usage: npm run loans -- [FILE.csv] [--shuffle SEED] [--db FILE] [--json]
Sends each event in a log of loans as a message, or those of a small example if there is no FILE.csv.
  --shuffle SEED  deliver them in random order, with a fifth of them twice; SEED is a whole number
  --db FILE       keep the loans in this SQLite file, not in a temporary one; events that it
                  has already seen change nothing
  --json          end with the totals as one line of JSON
  --help          print this text`;

async function run({ file, db, shuffle, json }: Options): Promise<void> {
  // Read first, so that a bad log creates no database.
  const events = await readLog(file);
  const gate = new Stategate({ store: openDatabase('loans', db) });

  const { totals, unused } = await replay(gate, events, shuffle);

  for (const { event, reason } of unused) {
    const what = `${event.loanId} ${event.activity}`;
    console.log(printable(`line ${event.line}: UNUSED ${what}: ${reason.message} (${reason.code})`));
  }
  if (json) return console.log(JSON.stringify(totals));
  console.log(`Events:    ${events.length} (${unused.length} unused)
Loans:     ${totals.cases}
Granted:   ${totals.granted}, for ${totals.grantedEuros.toFixed(2)} euros
Declined:  ${totals.declined}
Cancelled: ${totals.cancelled}
Open:      ${totals.open}`);
}

runCommand({ usage, cases: 'loans', exampleFile: join(__dirname, 'example-log.csv'), canShuffle: true, run });
