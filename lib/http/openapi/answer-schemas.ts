import type { EntryKind } from '../../index';
import type { Exposure } from '../exposure';
import { STATUSES } from '../reading';
import { closedObject, type Schema } from './json-schema';

const text = { type: 'string' };
const flag = { type: 'boolean' };
const names = { type: 'array', items: text };
const time = { type: 'string', format: 'date-time' };
const sequence = { type: 'integer', minimum: 0 };
const status = { type: 'string', enum: STATUSES };
const KINDS: Record<EntryKind, true> = {
  step: true,
  undo: true,
  redo: true,
  failure: true,
  rejection: true,
  migration: true,
  answer: true,
  wait: true,
};
const kind = { type: 'string', enum: Object.keys(KINDS) };
const path = { type: 'array', items: { type: ['string', 'integer'] }, description: 'Leads into `input`.' };

function pageOf(item: Schema): Schema {
  return closedObject({ items: { type: 'array', items: item }, cursor: { type: ['string', 'null'] } });
}

function applicationSchema(graph: Schema, available: Schema): Schema {
  return closedObject(
    {
      id: text,
      graph,
      status,
      sequence,
      available,
      canUndo: flag,
      canRedo: flag,
      state: { description: 'What the caller may see of the state.' },
      result: { description: "What the caller may see of the action's result." },
    },
    ['canUndo', 'canRedo', 'state', 'result'],
  );
}

/** An `Application` of one graph, with the names of the graph and its exposed actions. */
export function applicationOf({ name, actions }: Exposure): Schema {
  const items = actions.size === 0 ? text : { ...text, enum: [...actions.keys()] };
  return applicationSchema({ ...text, const: name }, { type: 'array', items });
}

/** The schemas of every answer, by their names as components. */
export const ANSWER_SCHEMAS: Readonly<Record<string, Schema>> = {
  Application: applicationSchema(text, names),
  ApplicationPage: pageOf(closedObject({ id: text, status, sequence, createdAt: time, updatedAt: time })),
  HistoryPage: pageOf(
    closedObject({ sequence, kind, action: { type: ['string', 'null'] }, time, details: {} }, ['details']),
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
      details: {
        type: 'object',
        additionalProperties: true,
        description: 'What the filter that refused has added.',
      },
      available: names,
    },
    ['path', 'issues', 'details', 'available'],
  ),
};
