import { join } from 'node:path';
import { Container } from 'inversify';
import { Stategate } from 'stategate';
import { runCommand } from '../common/command';
import { openDatabase } from '../common/database';
import type { Options } from '../common/options';
import { Outbox } from './fine/outbox';
import { readLog } from './log/read-log';
import { replay } from './replay';
import { describeTotals, describeVerdict } from './report';
import { summarize } from './summary';

const usage = `Usage: npm start -- [FILE.csv] [--db FILE] [--json]
Replays a log of traffic fines, or a small example if there is no FILE.csv.
  --db FILE  keep the fines in this SQLite file, not in a temporary one; events that it
             has already seen get their first verdict again, and change nothing
  --json     print only the rejections, then the totals as one line of JSON
  --help     print this text`;

async function run({ file, db, json }: Options): Promise<void> {
  // Read first, so that a bad log creates no database.
  const events = await readLog(file);
  const container = new Container();
  container.bind(Outbox).toSelf().inSingletonScope();

  const replayed = await replay(
    new Stategate({ container, store: openDatabase('traffic-fines', db) }),
    events,
  );

  for (const verdict of replayed.verdicts)
    if (!json || verdict.rejection !== undefined) console.log(describeVerdict(verdict));
  const summary = summarize(replayed);
  console.log(json ? JSON.stringify(summary) : `\n${describeTotals(summary, container.get(Outbox))}`);
}

runCommand({ usage, cases: 'fines', exampleFile: join(__dirname, 'example-log.csv'), run });
