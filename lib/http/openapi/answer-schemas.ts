import { STATUSES } from '../reading';
import { closedObject, type Schema } from './json-schema';

const text = { type: 'string' };
const flag = { type: 'boolean' };
const names = { type: 'array', items: text };
const time = { type: 'string', format: 'date-time' };
const sequence = { type: 'integer', minimum: 0 };
const status = { type: 'string', enum: STATUSES };
const path = { type: 'array', items: { type: ['string', 'integer'] }, description: 'Leads into `input`.' };

function pageOf(item: Schema): Schema {
  return closedObject({ items: { type: 'array', items: item }, cursor: { type: ['string', 'null'] } });
}

/** The schemas of every answer, by their names as components. */
export const ANSWER_SCHEMAS: Readonly<Record<string, Schema>> = {
  Application: closedObject(
    {
      id: text,
      graph: text,
      status,
      sequence,
      available: names,
      canUndo: flag,
      canRedo: flag,
      state: { description: 'What the caller may see of the state.' },
      result: { description: "What the caller may see of the action's result." },
    },
    ['canUndo', 'canRedo', 'state', 'result'],
  ),
  ApplicationPage: pageOf(closedObject({ id: text, status, sequence, createdAt: time, updatedAt: time })),
  HistoryPage: pageOf(
    closedObject({ sequence, kind: text, action: { type: ['string', 'null'] }, time, details: {} }, [
      'details',
    ]),
  ),
  Problem: closedObject(
    {
      type: text,
      title: text,
      status: { type: 'integer' },
      code: text,
      detail: text,
      path,
      issues: { type: 'array', items: closedObject({ path, rule: text, message: text }) },
      available: names,
    },
    ['path', 'issues', 'available'],
  ),
};
