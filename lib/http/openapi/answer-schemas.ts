import type { EntryKind } from '../../index';
import { type Exposure, showsConclusion } from '../exposure';
import { STATUSES } from '../reading';
import { closedObject, type Schema } from './json-schema';

const text = { type: 'string' };
const flag = { type: 'boolean' };
const names = { type: 'array', items: text };
const time = { type: 'string', format: 'date-time' };
const sequence = { type: 'integer', minimum: 0 };
const status = { type: 'string', enum: STATUSES };
const conclusion = {
  type: ['string', 'null'],
  enum: ['completed', 'cancelled', null],
  description:
    'How it ended, or null until it is done. Without messages and cancelling, it is there only if it is `cancelled`.',
};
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

function applicationSchema(graph: Schema, available: Schema, hasConclusion = false): Schema {
  return closedObject(
    {
      id: text,
      graph,
      status,
      conclusion,
      sequence,
      available,
      canUndo: flag,
      canRedo: flag,
      state: { description: 'What the caller may see of the state.' },
      result: { description: "What the caller may see of the action's result." },
    },
    ['canUndo', 'canRedo', 'state', 'result', ...(hasConclusion ? [] : ['conclusion'])],
  );
}

/** An `Application` of one graph, with the names of the graph and its exposed actions. */
export function applicationOf(exposure: Exposure): Schema {
  const { name, actions } = exposure;
  const items = actions.size === 0 ? text : { ...text, enum: [...actions.keys()] };
  return applicationSchema({ ...text, const: name }, { type: 'array', items }, showsConclusion(exposure));
}

/** A page of a list, whose items may have `more` fields. */
export function applicationPageOf(more: Record<string, Schema> = {}): Schema {
  const fields = { id: text, status, conclusion, sequence, createdAt: time, updatedAt: time, ...more };
  return pageOf(closedObject(fields, ['conclusion']));
}

/** The answer to a message or a cancel. */
export const RECEIPT = closedObject({ status: { ...text, enum: ['queued', 'duplicate'] } });

/** The schemas of every answer, by their names as components. */
export const ANSWER_SCHEMAS: Readonly<Record<string, Schema>> = {
  Application: applicationSchema(text, names),
  ApplicationPage: applicationPageOf(),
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
