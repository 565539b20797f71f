import { execFileSync } from 'node:child_process';
import addFormats from 'ajv-formats';
// eslint-disable-next-line no-restricted-imports -- this dist is ajv's own
import Ajv from 'ajv/dist/2020';
import { action, ApplicationBuilder, onRequest, type State, Stategate } from 'stategate';
import { createHandler } from 'stategate/http';
import { clientOf } from '../client';

/** An action that takes this input and does nothing. */
export const taking = (input: any, options = {}): any =>
  action({ input, ...options }, (state: State) => state);

/** A DTO with these decorators on its one field, `v`. */
export function dtoWith(...decorators: PropertyDecorator[]): any {
  class Input {}
  for (const decorate of decorators) decorate(Input.prototype, 'v');
  return Input;
}

/** Serves the actions in a graph named `g`, to compare its document with what the server does. */
export async function serve(actions: Record<string, any>) {
  const graph = new ApplicationBuilder()
    .withState({})
    .withActions({ begin: action({}, (state: State) => state), ...actions })
    .withTransitions(...(Object.keys(actions).map((name) => ['begin', name, onRequest()]) as never[]))
    .withEntrypoint('begin')
    .toGraph('g');
  const gate = new Stategate({ logger: { warn() {}, error() {} } });
  const client = clientOf(createHandler(gate, { authorize: () => ({ caller: 'ada' }), graphs: [graph] }));
  const document = (await client.get('/openapi.json')).body;
  await client.post('/g', { id: 'G' });
  const app = await gate.resume(graph, 'G');

  const ajv = addFormats(new Ajv({ strictTypes: false, strictTuples: false, code: { optimize: false } }));
  const { schemas } = document.components;
  const rebased = (schema: unknown) =>
    JSON.parse(JSON.stringify(schema).replaceAll('#/components/schemas/', 'c:'));
  // Adding a schema checks it against the meta-schema, which the validator of documents does not.
  for (const [name, schema] of Object.entries(schemas)) ajv.addSchema(rebased(schema), `c:${name}`);
  const bodyOf = (name: string) => document.paths[`/g/{id}/actions/${name}`].post.requestBody;
  return {
    /** Asks as `serverTakes` does, without the cost of a request. */
    gateTakes: async (name: string, input: unknown) => (await app.validate(name as never, input as never)).ok,
    document,
    bodyOf,
    documentTakes(name: string): (input: unknown) => boolean {
      const validate = ajv.compile(rebased(bodyOf(name).content['application/json'].schema));
      return (input) => validate(input === undefined ? {} : { input });
    },
    async serverTakes(name: string, input: unknown): Promise<boolean> {
      const { status } = await client.post(`/g/G/checks/${name}`, { input });
      if (status !== 204 && status !== 422) throw new Error(`Checking ${name} gave ${status}.`);
      return status === 204;
    },
  };
}

/** Runs an ES module, which jest cannot load, with the document as `document`, and gives what it prints. */
export function runOn(document: unknown, script: string): string {
  const source = `import { readFileSync } from 'node:fs';
    const document = JSON.parse(readFileSync(0, 'utf8'));
    ${script}`;
  const options = {
    input: JSON.stringify(document),
    cwd: __dirname,
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  } as const;
  return execFileSync(process.execPath, ['--input-type=module', '--eval', source], options);
}

/** What an independent validator says of an OpenAPI document. */
export function verdictOn(document: unknown): unknown {
  const script = `import { Validator } from '@seriousme/openapi-schema-validator';
    const validator = new Validator();
    const verdict = await validator.validate(document);
    validator.resolveRefs();
    console.log(JSON.stringify(verdict));`;
  return JSON.parse(runOn(document, script));
}
