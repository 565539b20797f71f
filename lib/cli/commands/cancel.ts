import { BATCH_FLAGS, type Operation, type Result, runBatch } from '../batch';
import type { Command } from '../command';
import { STATUSES } from '../filter';
import { type Target, targetsOf } from '../targets';
import { quote } from '../text';
import { ABOUT_WHERE } from '../where';

const UNFINISHED = STATUSES.filter((status) => status !== 'done');

/** `stategate cancel STORE [ID...]` */
export const cancel: Command = {
  name: 'cancel',
  subject: 'ID',
  takesMany: true,
  writes: true,
  summary: 'Cancel unfinished applications with their children, by id or by filter',
  flags: { reason: { value: 'TEXT', help: 'why, for the journal and the clean-up' }, ...BATCH_FLAGS },
  remarks: ABOUT_WHERE,
  prepare(args) {
    const { reason, caller } = args.values;
    const findTargets = targetsOf('cancel', args, UNFINISHED);
    return async (opened, output) => {
      const operation: Operation = {
        verb: 'cancel',
        plan,
        act: ({ id, tenant }) => opened.gate.cancel(id, { tenant, reason, caller }),
      };
      await runBatch(operation, await findTargets(opened, output), args, output);
    };
  },
};

function plan({ graph, status, conclusion, parent }: Target): Result {
  if (graph === null) return { outcome: 'error', detail: 'A timeline cannot be cancelled.' };
  if (conclusion === 'cancelled') return { outcome: 'unchanged', detail: 'It was cancelled before.' };
  if (status === 'done') return { outcome: 'error', detail: 'It has already completed.' };
  return { outcome: 'planned', detail: parent ? `It is a child of ${quote(parent)}.` : undefined };
}
