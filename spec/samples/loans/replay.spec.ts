import fc from 'fast-check';
import { Stategate, type StateStore } from 'stategate';
import { parseLog, readLog } from '../../../samples/loans/log';
import { replay } from '../../../samples/loans/replay';
import { shuffleWithRepeats } from '../../../samples/loans/shuffle';
import { dataFile, describeWith } from '../../support/environment';
import { recordingLogger, SEEDED } from '../../support/helpers';
import { useDurableStore } from '../../support/stores';
import { expectedTotals, firstLoans, LARGE_AND_OPEN, TO_GRANT, WHOLE_LOG } from './expected';
import { countLargeOpenLoans } from './large-loans';

const OFFER = 'SUBMITTED PARTLYSUBMITTED PREACCEPTED ACCEPTED FINALIZED';
const GRANT = `${OFFER} APPROVED REGISTERED ACTIVATED`;
const NONE = { cases: 1, granted: 0, declined: 0, cancelled: 0, open: 0, grantedEuros: 0 };

/** The log of one loan, whose events all have one time. */
const logOf = (activities: string, amount = '100') =>
  parseLog(
    ['time;activity;case;amount', ...activities.split(' ').map((name) => `noon;A_${name};L;${amount}`)].join(
      '\n',
    ),
  );

async function replayed(events: ReturnType<typeof logOf>, seed?: string, store?: StateStore) {
  const { totals, unused } = await replay(new Stategate({ store, logger: recordingLogger() }), events, seed);
  return { totals, unused: unused.map(({ event, reason }) => `${event.activity.slice(2)} ${reason.code}`) };
}

describe('replaying loans', () => {
  it.each([
    [`${OFFER} ACTIVATED APPROVED REGISTERED`, 'granted', []],
    ['ACTIVATED REGISTERED APPROVED FINALIZED ACCEPTED PREACCEPTED PARTLYSUBMITTED SUBMITTED', 'granted', []],
    ['SUBMITTED DECLINED', 'declined', []],
    ['CANCELLED SUBMITTED', 'cancelled', []],
    [`${OFFER} APPROVED REGISTERED`, 'open', []],
    [`${OFFER} APPROVED REGISTERED CANCELLED`, 'cancelled', []],
    [`${OFFER} APPROVED REGISTERED DECLINED ACTIVATED`, 'declined', ['ACTIVATED already_ended']],
    [`${GRANT} CANCELLED`, 'granted', ['CANCELLED already_ended']],
    ['SUBMITTED CANCELLED DECLINED', 'cancelled', ['DECLINED already_ended']],
    ['SUBMITTED DECLINED PARTLYSUBMITTED', 'declined', ['PARTLYSUBMITTED too_late']],
    ['SUBMITTED ACCEPTED DECLINED', 'declined', ['ACCEPTED too_late']],
    [`${OFFER} APPROVED APPROVED REGISTERED`, 'open', ['APPROVED repeated_activity']],
    ['SUBMITTED LOST', 'open', ['LOST unknown_activity']],
    ['PARTLYSUBMITTED DECLINED', 'open', ['PARTLYSUBMITTED waiting', 'DECLINED waiting']],
  ])('%s leaves a loan %s, in order and shuffled', async (activities, outcome, unused) => {
    const totals = { ...NONE, [outcome]: 1, grantedEuros: outcome === 'granted' ? 100 : 0 };
    expect(await replayed(logOf(activities))).toEqual({ totals, unused });
    // Which events come too late is the one thing that depends on their order.
    const lasting = (lines: string[]) => lines.filter((line) => !line.endsWith('too_late'));
    for (const seed of ['1', '2', '3']) {
      const shuffled = await replayed(logOf(activities), seed);
      expect([shuffled.totals, lasting(shuffled.unused)]).toEqual([totals, lasting(unused)]);
    }
  });

  it.each([
    ['0', 0],
    ['0.29', 0.29],
    ['20000.0', 20_000],
    ['1.234,50 €', 1234.5],
  ])('grants an amount of %s', async (amount, grantedEuros) => {
    expect((await replayed(logOf(GRANT, amount))).totals).toEqual({ ...NONE, granted: 1, grantedEuros });
  });

  it.each([
    ['', 'invalid_amount'],
    ['1.500', 'invalid_amount'],
    ['-5', 'invalid_input'],
    ['10000000000.01', 'over_limit'],
  ])('reports an amount of "%s" as %s', async (amount, code) => {
    expect(await replayed(logOf('SUBMITTED DECLINED', amount))).toEqual({
      totals: { ...NONE, open: 1 },
      unused: [`SUBMITTED ${code}`, 'DECLINED waiting'],
    });
  });

  it('reports a row without a case, and counts no loan that was sent nothing', async () => {
    expect(await replayed(parseLog('case,amount,activity\n,5,A_SUBMITTED\nL,-5,A_SUBMITTED'))).toEqual({
      totals: { ...NONE, cases: 0 },
      unused: ['SUBMITTED invalid_case', 'SUBMITTED invalid_input'],
    });
  });

  it('agrees with a model on any log, and each event is either a step or reported', async () => {
    const names = [...TO_GRANT, 'A_DECLINED', 'A_CANCELLED'].map((name) => name.slice(2));
    const extras = fc.array(fc.tuple(fc.nat(8), fc.constantFrom(...names)), { maxLength: 3 });
    const usual = fc.shuffledSubarray(names.slice(0, 8), { minLength: 7 });
    const agrees = fc.asyncProperty(usual, extras, fc.nat(), async (some, more, seed) => {
      const events = logOf(
        more.reduce((all, [index, name]) => all.toSpliced(index, 0, name), some).join(' '),
      );
      for (const order of [undefined, String(seed)]) {
        const gate = new Stategate();
        const { totals, unused } = await replay(gate, events, order);
        expect(totals).toEqual(expectedTotals(events));
        const journals = await Promise.all((await gate.list()).items.map(({ id }) => gate.history(id)));
        const steps = journals
          .flatMap(({ items }) => items)
          .filter(({ kind, action }) => kind === 'step' && action !== 'grant');
        expect(steps.length + unused.length).toBe(events.length);
      }
    });
    await fc.assert(agrees, { ...SEEDED, numRuns: 40 });
  });

  it('shuffles by its seed, and repeats a fifth', () => {
    const items = Array.from({ length: 100 }, (_, n) => n);
    const shuffled = shuffleWithRepeats(items, '1');
    expect([shuffled.length, new Set(shuffled).size]).toEqual([120, 100]);
    expect(shuffleWithRepeats(items, '1')).toEqual(shuffled);
    expect(shuffleWithRepeats(items, '2')).not.toEqual(shuffled);
  });
});

describe('replaying loans into a database that has some', () => {
  const open = useDurableStore('sqlite');

  it('changes nothing for the same log', async () => {
    const events = logOf('SUBMITTED ACCEPTED DECLINED PARTLYSUBMITTED');
    const stored = async () => (await new Stategate({ store: open() }).list()).items;
    const [first, before] = [await replayed(events, undefined, open()), await stored()];
    expect([await replayed(events, '1', open()), await stored()]).toEqual([first, before]);
  });

  it('takes the events that waited, once another log brings the missing one', async () => {
    await replayed(logOf(GRANT.replace('SUBMITTED ', '')), undefined, open());
    expect((await replayed(logOf('SUBMITTED'), undefined, open())).totals).toMatchObject({ granted: 1 });
  });

  it.each(['loan', 'branches'])('waits for a killed replay that held the %s', async (held) => {
    await replayed(logOf(OFFER), undefined, open());
    const { items } = await new Stategate({ store: open() }).list();
    for (const { id } of items.filter(({ parent }) => (parent === null) === (held === 'loan')))
      await open({ leaseMs: 300 }).acquire({ tenant: '', id, owner: 'a killed replay' });
    expect(await replayed(logOf(GRANT), undefined, open())).toMatchObject({
      totals: { granted: 1 },
      unused: [],
    });
  });
});

describeWith('STATEGATE_DATA', 'replaying real loans on SQLite', () => {
  const open = useDurableStore('sqlite');

  it('gives the totals of a model for the first 60, in order and shuffled', async () => {
    const all = await readLog(dataFile('loans.csv'));
    expect(expectedTotals(all)).toEqual(WHOLE_LOG);
    const events = firstLoans(all, 60);
    const totals = expectedTotals(events);
    expect(await replayed(events, undefined, open({ durability: 'normal' }))).toEqual({ totals, unused: [] });
    open.startAfresh();
    expect((await replayed(events, '1', open({ durability: 'normal' }))).totals).toEqual(totals);
  });

  it('counts the large open loans in one call', async () => {
    const all = await readLog(dataFile('loans.csv'));
    // `npm run test:loans` takes the whole log. Here it is every loan that stays open, and the first 30 of any kind.
    const ended = new Set(
      all
        .filter(({ activity }) => /^A_(ACTIVATED|DECLINED|CANCELLED)$/.test(activity))
        .map(({ loanId }) => loanId),
    );
    const first = new Set(firstLoans(all, 30));
    const gate = new Stategate({ store: open({ durability: 'normal' }) });
    await replay(
      gate,
      all.filter((event) => first.has(event) || !ended.has(event.loanId)),
    );
    expect(await countLargeOpenLoans(gate)).toBe(LARGE_AND_OPEN);
  });
});
