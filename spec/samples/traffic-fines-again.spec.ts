import { Container } from 'inversify';
import { Stategate } from 'stategate';
import { Outbox } from '../../samples/traffic-fines/fine/outbox';
import { decode } from '../../samples/traffic-fines/log/decode';
import { parseLog } from '../../samples/traffic-fines/log/parse-log';
import { replay } from '../../samples/traffic-fines/replay';
import { summarize } from '../../samples/traffic-fines/summary';
import { useDurableStore } from '../support/stores';

const HEADER = 'case:concept:name,concept:name,amount,expense,paymentAmount,time:timestamp';
const create = 'È,Create Fine,35,,,';
const send = 'È,Send Fine,,11,,';
const pay = (amount: string, time = '') => `È,Payment,,,${amount},${time}`;
const log = (...rows: string[]) => [HEADER, ...rows].join('\n');

describe('replaying fines into a database that has some', () => {
  const open = useDurableStore('sqlite');

  /** Shares nothing with earlier replays but the file. */
  async function replayLog(file: string | Buffer) {
    const outbox = new Outbox();
    const container = new Container();
    container.bind(Outbox).toConstantValue(outbox);
    const gate = new Stategate({ container, store: open() });
    const replayed = await replay(gate, parseLog(decode(Buffer.from(file))));
    return {
      verdicts: replayed.verdicts.map(
        ({ rejection }) => rejection && `${rejection.code}: ${rejection.message}`,
      ),
      codes: replayed.verdicts.map(({ rejection }) => rejection?.code ?? 'ok'),
      summary: summarize(replayed),
      demands: outbox.sentTo('offender').length,
      stored: (await gate.list()).items,
    };
  }

  it.each([
    ['an effect', [create, send], ['ok', 'ok'], 0],
    ['two equal payments', [create, pay('5'), pay('5')], ['ok', 'ok', 'ok'], 1000],
    ['a payment before its fine', [pay('5'), create, pay('5')], ['unknown_fine', 'ok', 'ok'], 500],
    ['a payment that fits only later', [create, pay('40'), send], ['ok', 'payment_exceeds_balance', 'ok'], 0],
    [
      'repeated activities',
      [create, create, send, send],
      ['ok', 'repeated_activity', 'ok', 'repeated_activity'],
      0,
    ],
    [
      'a rejected creation',
      ['È,Create Fine,-35,,,', pay('5'), create],
      ['invalid_input', 'unknown_fine', 'ok'],
      0,
    ],
  ])('changes nothing for the same log with %s', async (_, rows, codes, paidCents) => {
    const first = await replayLog(log(...rows));
    expect(first).toMatchObject({ codes, summary: { paidCents } });
    expect(await replayLog(log(...rows))).toEqual({ ...first, demands: 0 });
  });

  it('knows the same log in another encoding and dialect', async () => {
    const text = log(create, send, pay('5', '2024-01-12'));
    const first = await replayLog(text);
    const resaved = `\uFEFFFines\n${text}`
      .replaceAll(',', ';')
      .replace(';5;', ';5,00;')
      .replaceAll('\n', '\r\n');
    expect(await replayLog(Buffer.from(resaved, 'utf16le'))).toEqual({ ...first, demands: 0 });
  });

  it('applies only the new rows of a longer log', async () => {
    await replayLog(log(create, send, pay('5')));
    const longer = await replayLog(log(create, send, pay('5'), pay('5')));
    expect(longer).toMatchObject({
      summary: { rejected: 0, paidCents: 1000 },
      demands: 0,
      stored: [{ sequence: 4 }],
    });
  });

  it('applies only the row that was inserted into a log', async () => {
    await replayLog(log(create, pay('5')));
    expect((await replayLog(log(create, pay('1'), pay('5')))).summary.paidCents).toBe(600);
  });

  it('carries a fine on from another log, and tells equal payments apart by their time', async () => {
    const [january, february] = [pay('5', '2024-01-12'), pay('5', '2024-02-12')];
    await replayLog(log(create, january));
    const second = await replayLog(log(february, 'È,Create Fine,99,,,'));
    expect(second).toMatchObject({ codes: ['ok', 'repeated_activity'], summary: { paidCents: 1000 } });
    expect((await replayLog(log(create, january, february))).stored).toEqual(second.stored);
  });

  it('waits for the lease of a replay that died in a step', async () => {
    await replayLog(log(create));
    await open({ leaseMs: 300 }).acquire({ tenant: '', id: 'È', owner: 'a killed replay' });
    expect((await replayLog(log(create, pay('5')))).summary).toMatchObject({ rejected: 0, paidCents: 500 });
  });

  it('agrees with a replay of the same log that runs at the same time', async () => {
    const text = log(pay('5'), create, send, pay('5'), pay('5'));
    const [one, other] = await Promise.all([replayLog(text), replayLog(text)]);
    expect(one.summary).toMatchObject({ rejected: 1, paidCents: 1000 });
    expect([other.verdicts, other.summary]).toEqual([one.verdicts, one.summary]);
    expect(one.demands + other.demands).toBe(1);
  });
});
