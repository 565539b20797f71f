import type { Message, Stategate } from '../../index';
import { BATCH_FLAGS, type Operation, runBatch } from '../batch';
import type { Command } from '../command';
import { Failure } from '../failure';
import { pagesOf } from '../pages';
import { targetsOf } from '../targets';
import { quote } from '../text';
import { ABOUT_WHERE } from '../where';

const MESSAGES_NAMED = 10;

/** `stategate retry STORE [ID...]` */
export const retry: Command = {
  name: 'retry',
  subject: 'ID',
  takesMany: true,
  writes: true,
  summary: 'Hand failed applications back to the scheduler, by id or by filter',
  flags: {
    message: { value: 'ID', help: 'retry this message, which the one application has set aside' },
    ...BATCH_FLAGS,
  },
  remarks: ABOUT_WHERE,
  prepare(args) {
    const { message, caller } = args.values;
    if (message !== undefined && args.subjects.length !== 1)
      throw new Failure('usage', '--message needs the ID of one application.');
    if (message !== undefined && caller !== undefined)
      throw new Failure('usage', 'A message keeps its own caller, so --message takes no --caller.');
    const findTargets = targetsOf('retry', args, ['failed']);
    return async (opened, output) => {
      const { gate } = opened;
      const operation = message === undefined ? retryFailed(gate, caller) : retryMessage(gate, message);
      await runBatch(operation, await findTargets(opened, output), args, output);
    };
  },
};

function retryFailed(gate: Stategate, caller: string | undefined): Operation {
  return {
    verb: 'retry',
    plan({ status, parent }) {
      if (status !== 'failed') return { outcome: 'error', detail: `It is ${status}, and not failed.` };
      const detail = parent ? `If its parent ${quote(parent)} has failed, that is retried too.` : undefined;
      return { outcome: 'planned', detail };
    },
    act: ({ id, tenant }) => gate.retry(id, { tenant, caller }),
  };
}

function retryMessage(gate: Stategate, message: string): Operation {
  return {
    verb: 'retry',
    async plan({ id, tenant, status }) {
      if (status === 'done') return { outcome: 'error', detail: 'It is done, and takes no more messages.' };
      const setAside: string[] = [];
      for await (const { items } of pagesOf((page) => gate.messages(id, { tenant, ...page }))) {
        const found = items.find((each) => each.id === message);
        if (found?.status === 'pending') return { outcome: 'unchanged', detail: 'The message is pending.' };
        if (found) return { outcome: 'planned', detail: `The message ${nameOf(found)}.` };
        setAside.push(...items.filter((each) => each.status === 'set_aside').map(nameOf));
      }
      const latest = setAside.slice(-MESSAGES_NAMED).join(', ');
      const hint = latest === '' ? 'None is set aside.' : `The latest that it set aside: ${latest}.`;
      return { outcome: 'error', detail: `It has no message ${quote(message)}. ${hint}` };
    },
    act: ({ id, tenant }) => gate.retry(id, { tenant, message }),
  };
}

function nameOf({ id, action }: Message): string {
  return `${id} for ${quote(action)}`;
}
