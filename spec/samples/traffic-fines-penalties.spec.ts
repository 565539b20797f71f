import { DateTime } from 'luxon';
import { Action, actionsOf, at, Graph, type State, Stategate, type StepContext } from 'stategate';
import { readLog } from '../../samples/traffic-fines/log/read-log';
import { manualClock } from '../support/clock';
import { dataFile, describeWith } from '../support/environment';

const zone = 'Europe/Rome';

interface Notice {
  notifiedAt: number;
  penalizedAt: number | null;
}

class Office {
  @Action({ writes: ['notifiedAt'] })
  notify(notice: State<Notice>, _: undefined, { now }: StepContext) {
    return notice.update({ notifiedAt: Number(now) });
  }

  @Action({ writes: ['penalizedAt'] })
  addPenalty(notice: State<Notice>, _: undefined, { now }: StepContext) {
    return notice.update({ penalizedAt: Number(now) });
  }
}

const actions = { ...actionsOf(Office) };
const state: Notice = { notifiedAt: 0, penalizedAt: null };
const penaltyDate = (notice: State<Notice>) =>
  DateTime.fromMillis(notice.get('notifiedAt'), { zone }).plus({ days: 60 }).toMillis();

@Graph({
  name: 'notice',
  state,
  actions,
  transitions: [['notify', 'addPenalty', at(penaltyDate)]],
  entrypoint: 'notify',
})
class NoticeGraph {
  declare state: Notice;
  declare actions: typeof actions;
}

describeWith('STATEGATE_DATA', 'a timer for 60 calendar days after the notification', () => {
  it('adds each penalty of a real log at the very time that the log has', async () => {
    const events = await readLog(dataFile('traffic-fines.csv'));
    const timesOf = (name: string) =>
      new Map(
        events
          .filter(({ activity }) => activity === name)
          .map(({ fineId, timestamp }) => [fineId, Date.parse(timestamp!.replace(' ', 'T'))]),
      );
    const [notified, logged] = [timesOf('Insert Fine Notification'), timesOf('Add penalty')];
    expect([notified.size, logged.size]).toEqual([57, 57]);
    // Some of the periods cross a change of the clocks, so a fixed delay would not do.
    const hours = [...notified].map(([id, time]) => (logged.get(id)! - time) / 3_600_000);
    expect(new Set(hours)).toEqual(new Set([1439, 1440, 1441]));

    const clock = manualClock();
    const gate = new Stategate({ clock });
    const scheduler = gate.scheduler({ graphs: [NoticeGraph] });
    const toNotify = [...notified].sort(([, a], [, b]) => a - b);
    // The clock jumps to the next notification or the next timer, and never to a time from the log's penalties.
    for (;;) {
      const timers = (await gate.list()).items.map(({ wakeAt }) => wakeAt ?? Infinity);
      const next = Math.min(toNotify[0]?.[1] ?? Infinity, ...timers);
      if (next === Infinity) break;
      clock.time = next - 1;
      await scheduler.tick();
      clock.time = next;
      while (toNotify[0]?.[1] === next) await gate.start(NoticeGraph, { id: toNotify.shift()![0], run: {} });
      await scheduler.tick();
    }

    const added = new Map<string, number | null>();
    for (const id of notified.keys())
      added.set(id, (await gate.resume(NoticeGraph, id)).state.get('penalizedAt'));
    expect(added).toEqual(logged);
  });
});
