import { STATUS_CODES } from 'node:http';
import type { Exposure } from '../exposure';
import type { HandlerOptions } from '../handler-options';
import { REASON_LENGTH } from '../queueing';
import { STATUSES } from '../reading';
import { ANSWER_SCHEMAS, applicationOf, applicationPageOf, RECEIPT } from './answer-schemas';
import { forGenerators } from './for-generators';
import { InputSchemas } from './input-schemas';
import { closedObject, refTo, type Schema } from './json-schema';
import { indexedSchema, listParameters } from './list-parameters';
import { acceptsNoInput } from './standard-schema';

const text = { type: 'string' };
const ID = { name: 'id', in: 'path', required: true, schema: text };
const header = (name: string, description: string) => ({ name, in: 'header', description, schema: text });
const CONDITIONS = [
  header('If-Match', 'The answer is 412 unless the application is at the sequence of one of these ETags.'),
  header(
    'If-None-Match',
    'The answer is 412 for `*`, or if the application is at the sequence of one of these ETags.',
  ),
];
const IF_CHANGED = header(
  'If-None-Match',
  'The answer is 304 for `*`, or if one of these ETags stands for the same body.',
);
const KEY = { name: 'Idempotency-Key', in: 'header', schema: { ...text, minLength: 1, maxLength: 255 } };
const STATUS = { name: 'status', in: 'query', schema: { ...text, enum: STATUSES } };
const START = {
  name: 'start',
  in: 'query',
  description: 'Starts the application if there is none.',
  schema: { type: 'boolean', default: false },
};
const REASON = {
  required: false,
  content: {
    'application/json': {
      schema: closedObject({ reason: { ...text, maxLength: REASON_LENGTH } }, ['reason']),
    },
  },
};
const PAGING = [
  {
    name: 'limit',
    in: 'query',
    description: 'At most 1,000.',
    schema: { type: 'integer', minimum: 1, default: 100 },
  },
  { name: 'cursor', in: 'query', schema: text },
];
const ETAG = { ETag: { description: 'For If-Match.', schema: text } };
const PAGE_ETAG = { ETag: { description: 'For If-None-Match.', schema: text } };
const READ_ETAG = {
  ETag: {
    description:
      'For If-Match and If-None-Match. It is the sequence, and if the request has If-None-Match also a digest of the body.',
    schema: text,
  },
};
const LOCATION = { Location: { description: 'Relative to the request.', schema: text } };
const EVENTS = {
  schema: {
    ...text,
    description: 'Any number of `chunk` events, then `done` or `error`. Comments are heartbeats.',
  },
};

const READ_PROBLEMS = [400, 401, 403, 404, 500, 503];
const WRITE_PROBLEMS = [...READ_PROBLEMS, 409, 412, 413, 415, 422];
const CANCEL_PROBLEMS = [...READ_PROBLEMS, 409, 413, 415];
const SEND_PROBLEMS = [...CANCEL_PROBLEMS, 422, 429];

/** The OpenAPI 3.1 document of these graphs. */
export function openApiDocument(exposures: readonly Exposure[], info: HandlerOptions['info']): object {
  const inputs = new InputSchemas({ ...ANSWER_SCHEMAS });
  const paths = Object.fromEntries(exposures.flatMap((exposure) => pathsOf(exposure, inputs)));
  const content = { 'application/problem+json': { schema: refTo('Problem') } };
  const problems = new Set([...WRITE_PROBLEMS, ...(exposures.some(({ send }) => send) ? SEND_PROBLEMS : [])]);
  const responses = Object.fromEntries(
    [...problems].map((status) => [`Problem${status}`, { description: STATUS_CODES[status], content }]),
  );
  return {
    openapi: '3.1.0',
    info: info ?? { title: 'Stategate', version: '1' },
    // Relative to the document, so that it holds under any prefix or proxy.
    servers: [{ url: '.' }],
    paths,
    components: { schemas: forGenerators(inputs.components), responses },
  };
}

function pathsOf(exposure: Exposure, inputs: InputSchemas): [string, object][] {
  const { name, entrypoint, actions, undo, send, cancel } = exposure;
  const all = `/${encodeURIComponent(name)}`;
  const one = `${all}/{id}`;
  const operation = (
    id: string,
    summary: string,
    parameters: object[],
    answers: object,
    problems: number[],
  ) => ({
    operationId: `${name}.${id}`,
    tags: [name],
    summary,
    parameters,
    responses: {
      ...answers,
      ...Object.fromEntries(
        problems.map((code) => [code, { $ref: `#/components/responses/Problem${code}` }]),
      ),
    },
  });
  const get = (id: string, summary: string, parameters: object[], schema: string, headers: object) => {
    const answers = { 200: answerOf(schema, headers), 304: { description: STATUS_CODES[304], headers } };
    return { get: operation(id, summary, [...parameters, IF_CHANGED], answers, READ_PROBLEMS) };
  };
  const post = (
    id: string,
    summary: string,
    parameters: object[],
    answers: object,
    requestBody?: object,
    problems = WRITE_PROBLEMS,
  ) => ({
    post: { ...operation(id, summary, parameters, answers, problems), requestBody },
  });
  const bodyOf = (action: string, more: Record<string, Schema> = {}): object => {
    const described = actions.get(action)!;
    const input = inputs.of(described, `${name}.${action}`);
    const required = described.required && !(described.kind === 'schema' && acceptsNoInput(described.type));
    const schema = closedObject({ ...more, ...(input && { input }) }, required ? ['id'] : ['id', 'input']);
    return { required, content: { 'application/json': { schema } } };
  };

  const application = inputs.reserve(`${name}.Application`);
  inputs.components[application] = applicationOf(exposure);
  const created = { 201: answerOf(application, { ...ETAG, ...LOCATION }, true) };
  const performed = { 200: answerOf(application, ETAG, true) };
  const passed = { 204: { description: 'The action would be accepted.', headers: ETAG } };
  const queued = {
    202: {
      description: 'It is stored, for a scheduler or worker to carry out.',
      content: { 'application/json': { schema: RECEIPT } },
    },
  };
  const listing = [STATUS, ...listParameters(exposure), ...PAGING];
  const sending = [ID, KEY, ...(actions.has(entrypoint) ? [START] : [])];
  const start =
    actions.has(entrypoint) &&
    post(
      'start',
      `Start with ${entrypoint}`,
      [KEY],
      created,
      bodyOf(entrypoint, { id: { ...text, minLength: 1 } }),
    );

  const paths: [string, object][] = [
    [
      all,
      { ...get('list', 'List, newest first', listing, listSchemaOf(exposure, inputs), PAGE_ETAG), ...start },
    ],
    [one, get('read', 'Read', [ID], application, READ_ETAG)],
    [`${one}/history`, get('history', 'Read the history', [ID, ...PAGING], 'HistoryPage', PAGE_ETAG)],
  ];
  for (const action of actions.keys()) {
    const tail = action.split('/').map(encodeURIComponent).join('/');
    const body = bodyOf(action);
    paths.push(
      [
        `${one}/actions/${tail}`,
        post(`perform.${action}`, `Perform ${action}`, [ID, ...CONDITIONS, KEY], performed, body),
      ],
      [
        `${one}/checks/${tail}`,
        post(`check.${action}`, `Check ${action}`, [ID, ...CONDITIONS], passed, body),
      ],
    );
    if (send)
      paths.push([
        `${one}/messages/${tail}`,
        post(`send.${action}`, `Send a message for ${action}`, sending, queued, body, SEND_PROBLEMS),
      ]);
  }
  if (cancel) paths.push([`${one}/cancel`, post('cancel', 'Cancel', [ID], queued, REASON, CANCEL_PROBLEMS)]);
  for (const way of undo ? ['undo', 'redo'] : [])
    paths.push([
      `${one}/${way}`,
      post(way, `One step of ${way}`, [ID, ...CONDITIONS, KEY], { 200: answerOf(application, ETAG) }),
    ]);
  return paths;
}

/** The name of the schema of a graph's list. One that exposes keys gets a component of its own. */
function listSchemaOf(exposure: Exposure, inputs: InputSchemas): string {
  if (exposure.indexed.size === 0) return 'ApplicationPage';
  const name = inputs.reserve(`${exposure.name}.ApplicationPage`);
  inputs.components[name] = applicationPageOf({ indexed: indexedSchema(exposure) });
  return name;
}

function answerOf(schema: string, headers: object, canStream = false): object {
  const content = {
    'application/json': { schema: refTo(schema) },
    ...(canStream && { 'text/event-stream': EVENTS }),
  };
  return { description: schema, headers, content };
}
