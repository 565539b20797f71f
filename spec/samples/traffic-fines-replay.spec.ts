import { Container } from 'inversify';
import { Stategate } from 'stategate';
import { APPEAL_STEPS } from '../../samples/traffic-fines/fine/fine';
import { Outbox } from '../../samples/traffic-fines/fine/outbox';
import { parseLog } from '../../samples/traffic-fines/log/parse-log';
import { readLog } from '../../samples/traffic-fines/log/read-log';
import { replay } from '../../samples/traffic-fines/replay';
import { describeVerdict } from '../../samples/traffic-fines/report';
import { summarize } from '../../samples/traffic-fines/summary';
import { dataFile, describeWith } from '../support/environment';

const HEADER = 'case:concept:name,concept:name,amount,expense,paymentAmount';
const create = 'A,Create Fine,35,,';
const send = 'A,Send Fine,,11,';
const notify = 'A,Insert Fine Notification,,,';
const penalty = 'A,Add penalty,70,,';
const collect = 'A,Send for Credit Collection,,,';
const pay = (amount: string) => `A,Payment,,,${amount}`;

async function replayRows(...rows: string[]) {
  const outbox = new Outbox();
  const container = new Container();
  container.bind(Outbox).toConstantValue(outbox);
  const replayed = await replay(new Stategate({ container }), parseLog([HEADER, ...rows].join('\n')));
  return {
    verdicts: replayed.verdicts,
    codes: replayed.verdicts.map(({ rejection }) => rejection?.code),
    summary: summarize(replayed),
    demands: [...outbox.sentTo('offender'), ...outbox.sentTo('collection agency')],
  };
}

describe('replaying fines', () => {
  it('takes a penalty as the new amount, and demands what is still owed', async () => {
    const { summary, demands } = await replayRows(
      create,
      send,
      notify,
      pay('0.1'),
      penalty,
      pay('0.2'),
      collect,
    );
    expect(summary).toMatchObject({ rejected: 0, paidCents: 30, outstandingCents: 8070, settled: 0 });
    expect(demands).toEqual([
      { to: 'offender', fineId: 'A', cents: 4600 },
      { to: 'collection agency', fineId: 'A', cents: 8070 },
    ]);
  });

  it('knows an activity in another case, or with a no-break space', async () => {
    const { codes } = await replayRows('A,Create\u00a0Fine,35,,', 'A,PAYMENT,,,35');
    expect(codes).toEqual([undefined, undefined]);
  });

  it.each(APPEAL_STEPS)('accepts %s once', async (step) => {
    const { codes } = await replayRows(create, `A,${step},,,`, `A,${step},,,`);
    expect(codes).toEqual([undefined, undefined, 'repeated_activity']);
  });

  it.each([
    ['unknown_fine', [], pay('5')],
    ['unknown_activity', [create], 'A,constructor,,,'],
    ['repeated_activity', [create], 'A,Create Fine,99,,'],
    ['repeated_activity', [create, send, pay('1')], send],
    ['repeated_activity', [create, send, notify], notify],
    ['repeated_activity', [create, send, notify, penalty], 'A,Add penalty,99,,'],
    ['repeated_activity', [create, send, notify, penalty, collect], collect],
    ['payment_not_positive', [create], pay('0')],
    ['payment_not_positive', [create], pay('-5')],
    ['payment_exceeds_balance', [create, pay('30')], pay('5.01')],
    ['not_sent', [create], notify],
    ['not_notified', [create, send], penalty],
    ['no_penalty', [create, send, notify], collect],
    ['already_settled', [create, send, notify, penalty, pay('81')], collect],
    ['invalid_amount', [], 'A,Create Fine,lots,,'],
    ['missing_amount', [create], pay('')],
    ['invalid_input', [], 'A,Create Fine,-35,,'],
    ['invalid_fine_id', [], ',Create Fine,35,,'],
    ['invalid_fine_id', [], 'A\0,Create Fine,35,,'],
    ['invalid_fine_id', [], `${'A'.repeat(256)},Create Fine,35,,`],
  ])('rejects as %s, names the line, and goes on as if it were not there (%#)', async (code, before, bad) => {
    const after = 'B,Create Fine,10,,';
    const clean = await replayRows(...before, after);
    const { verdicts, summary, demands } = await replayRows(...before, bad, after);
    expect(describeVerdict(verdicts[before.length]!)).toMatch(
      new RegExp(`^line ${before.length + 2}: REJECTED .+ \\(${code}\\)$`),
    );
    expect(summary).toEqual({ ...clean.summary, events: clean.summary.events + 1, rejected: 1 });
    expect(demands).toEqual(clean.demands);
  });

  it('knows no fine after a rejected creation, until one is accepted', async () => {
    const { codes, summary } = await replayRows('A,Create Fine,-35,,', pay('5'), create, pay('35'));
    expect(codes).toEqual(['invalid_input', 'unknown_fine', undefined, undefined]);
    expect(summary).toMatchObject({ cases: 1, paidCents: 3500, settled: 1 });
  });

  it('prints control characters as text', async () => {
    const { verdicts } = await replayRows('A\u001b[2J\u202e,"x\ny",,,');
    expect(verdicts.map(describeVerdict)).toEqual([
      String.raw`line 2: REJECTED A\u{1b}[2J\u{202e} x\u{a}y: "x\u{a}y" is not a known activity (unknown_activity)`,
    ]);
  });
});

describeWith('STATEGATE_DATA', 'replaying a real log of fines', () => {
  it('accepts every event, and reaches the totals that were computed independently', async () => {
    expect(summarize(await replay(new Stategate(), await readLog(dataFile('traffic-fines.csv'))))).toEqual({
      cases: 100,
      events: 390,
      accepted: 390,
      rejected: 0,
      paidCents: 296803,
      outstandingCents: 479827,
      settled: 39,
    });
  });
});
