import { execFileSync } from 'node:child_process';
// eslint-disable-next-line no-restricted-imports -- this dist is ajv's own
import Ajv from 'ajv/dist/2020';
import { Type } from 'class-transformer';
import {
  ArrayMinSize,
  IsEnum,
  IsInt,
  IsOptional,
  IsString,
  Matches,
  Min,
  ValidateNested,
} from 'class-validator';
import {
  action,
  ApplicationBuilder,
  bind,
  Conversion,
  type Converted,
  Filter,
  ok,
  onRequest,
  type State,
} from 'stategate';
import { createHandler } from 'stategate/http';
import * as v from 'valibot';
import { z } from 'zod';
import { type Answer, clientOf } from './client';
import { tabs } from './tabs';

enum Size {
  Small,
  Large,
}

@Filter()
class Lookup {
  filter(_: State, id: number) {
    return ok({ id });
  }
}

const OtherLine = (() => {
  class Line {
    @Matches(/^a+$/i) note!: string;
  }
  return Line;
})();

class Line {
  @Min(1) @IsInt() count!: number;
  @IsOptional() @ValidateNested({ each: true }) @Type(() => Line) parts?: Line[];
}

class Card {
  @IsString() number!: string;
}

class Owned {
  @IsInt() userId!: number;
  @Conversion('userId', Lookup) user!: Converted<{ id: number }>;
}

class Basket extends Owned {
  @ArrayMinSize(1) @ValidateNested() @Type(() => Line) lines!: Line[];
  @IsOptional() @ValidateNested() @Type(() => OtherLine) other?: object;
  @IsEnum(Size) size = Size.Small;
  @IsOptional()
  @ValidateNested()
  @Type(() => Object, { discriminator: { property: 'by', subTypes: [{ name: 'card', value: Card }] } })
  payment?: Card;
}

const Tree = z.strictObject({
  name: z.string(),
  get kids() {
    return z.array(Tree).optional();
  },
});
const taking = (input: any): any => action({ input }, (state: State) => state);
const actions = {
  begin: action({}, (state: State) => state),
  basket: taking(Basket),
  mine: bind(taking(Basket), { userId: 1 } as never),
  tree: taking(Tree),
  opaque: taking(v.string()),
};
const names = Object.keys(actions).slice(1);
const graph = new ApplicationBuilder()
  .withState({})
  .withActions(actions)
  .withTransitions(...(names.map((name) => ['begin', name, onRequest()]) as never[]))
  .withEntrypoint('begin')
  .toGraph('shop');

const { gate, TabGraph } = tabs();
const client = clientOf(
  createHandler(gate, {
    authorize: () => ({ caller: 'ada' }),
    graphs: [graph, { graph: TabGraph, undo: true, view: (tab) => tab.get('total') }],
  }),
);
const ajv = new Ajv({ strict: false, validateFormats: false });
let document: any;

function fits(value: unknown, ...pointer: string[]): boolean {
  const escaped = pointer.map((part) => encodeURIComponent(part.replaceAll('/', '~1')));
  return ajv.validate({ $ref: `api#/${escaped.join('/')}` }, value);
}

beforeAll(async () => {
  document = (await client.get('/openapi.json')).body;
  ajv.addSchema(document, 'api');
  await client.post('/shop', { id: 'S' });
});

it('passes an independent validator', () => {
  // It is an ES module, which jest cannot load.
  const script = `
    import { readFileSync } from 'node:fs';
    import { Validator } from '@seriousme/openapi-schema-validator';
    const validator = new Validator();
    const verdict = await validator.validate(JSON.parse(readFileSync(0, 'utf8')));
    validator.resolveRefs();
    console.log(JSON.stringify({ ...verdict, version: validator.version }));`;
  const options = { input: JSON.stringify(document), cwd: __dirname, encoding: 'utf8' } as const;
  const verdict = execFileSync(process.execPath, ['--input-type=module', '--eval', script], options);
  expect(JSON.parse(verdict)).toEqual({ valid: true, version: '3.1' });
});

const lines = [{ count: 1 }];
it.each([
  ['basket', true, { userId: 1, lines }],
  ['basket', true, { userId: 1, lines: [{ count: 1, parts: lines }], size: 1, other: { note: 'aA' } }],
  ['basket', true, { userId: 1, lines, other: null, payment: { by: 'card', number: '4' } }],
  ['basket', false, { userId: 1, lines, payment: { by: 'cash', number: '4' } }],
  ['basket', false, { lines }],
  ['basket', false, { userId: 1, lines: [] }],
  ['basket', false, { userId: 1, lines, user: { id: 1 } }],
  ['basket', false, { userId: 1, lines, size: 7 }],
  ['basket', false, { userId: 1, lines, other: lines[0] }],
  ['basket', false, { userId: 1, lines: [{ count: 1, parts: [{ count: 1.5 }] }] }],
  ['mine', true, { lines }],
  ['mine', false, { userId: 1, lines }],
  ['tree', true, { name: 'a', kids: [{ name: 'b' }] }],
  ['tree', false, { name: 'a', kids: [{ name: 1 }] }],
  ['opaque', true, 'text'],
  ['opaque', false, undefined],
])('agrees with the server that for %s it is %p that %j passes', async (name, passes, input) => {
  const body = [
    'paths',
    `/shop/{id}/actions/${name}`,
    'post',
    'requestBody',
    'content',
    'application/json',
    'schema',
  ];
  expect(fits({ input }, ...body)).toBe(passes);
  expect((await client.post(`/shop/S/checks/${name}`, { input })).status).toBe(passes ? 204 : 422);
});

it('describes real answers', async () => {
  const answers: [string, string, Answer][] = [
    ['/tab', 'post', await client.post('/tab', { id: 'T', input: 1 })],
    ['/tab', 'post', await client.post('/tab', { id: 'T', input: 1 })],
    ['/tab', 'get', await client.get('/tab')],
    ['/tab/{id}', 'get', await client.get('/tab/T')],
    ['/tab/{id}', 'get', await client.get('/tab/none')],
    ['/tab/{id}/actions/add', 'post', await client.post('/tab/T/actions/add', { input: 1 })],
    ['/tab/{id}/actions/open', 'post', await client.post('/tab/T/actions/open', { input: 1 })],
    ['/tab/{id}/undo', 'post', await client.post('/tab/T/undo')],
    ['/tab/{id}/history', 'get', await client.get('/tab/T/history')],
    [
      '/shop/{id}/actions/basket',
      'post',
      await client.post('/shop/S/actions/basket', { input: { lines: [{}] } }),
    ],
  ];
  for (const [path, method, { status, headers, body }] of answers) {
    const { $ref } = document.paths[path][method].responses[status];
    const place = $ref?.split('/').slice(1) ?? ['paths', path, method, 'responses', String(status)];
    fits(body, ...place, 'content', headers.get('content-type')!, 'schema');
    expect([path, ajv.errors]).toEqual([path, null]);
  }
  expect(answers.at(-1)![2].body.issues).toContainEqual(
    expect.objectContaining({ path: ['lines', 0, 'count'] }),
  );
});

it('lists only what is exposed', () => {
  expect(Object.keys(document.paths).join()).not.toMatch(/settle|shop\/\{id\}\/undo/);
});

it('is not loaded by the main entry', () => {
  const loaded = jest.fn();
  jest.isolateModules(() => {
    for (const name of ['hono', 'class-validator-jsonschema']) jest.doMock(name, () => loaded(name) ?? {});
    jest.requireActual('stategate');
    expect(loaded).not.toHaveBeenCalled();
    jest.requireActual('stategate/http');
    expect(loaded).toHaveBeenCalledTimes(2);
  });
});
