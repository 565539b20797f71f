import 'reflect-metadata';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Type } from 'class-transformer';
import * as is from 'class-validator';
import { JSONSchema } from 'class-validator-jsonschema';
import { bind, Stategate } from 'stategate';
import { z } from 'zod';
import { orderContainer } from '../../../samples/order-fulfilment/container';
import { MemoryPayments, MemoryWarehouse } from '../../../samples/order-fulfilment/memory-services';
import { orderHandler } from '../../../samples/order-fulfilment/order-handler';
import { clientOf } from '../client';
import { tabs } from '../tabs';
import { runOn, serve, taking } from './served';

class Card {
  @is.IsCreditCard() number!: string;
}
class Cash {
  @is.IsInt() cents!: number;
}
const subTypes = [
  { name: 'card', value: Card },
  { name: 'cash', value: Cash },
];

class Note {
  @is.Length(1, 9) @is.Contains('a') @is.Matches(/b/) title!: string;
  @is.IsDateString() at?: string = '2024';
  @Type(() => Date) @is.IsDate() due? = new Date();
  @is.IsObject() meta = {};
  @JSONSchema({ default: 'asc' }) @is.IsEnum(['asc', 'desc']) order = 'asc';
  @is.IsOptional() @is.ArrayUnique() @is.ArrayContains([1]) @is.IsInt({ each: true }) marks?: number[];
  @is.IsOptional() @is.ValidateNested({ each: true }) @Type(() => Note) replies?: Note[];
  @is.IsOptional()
  @is.ValidateNested()
  @Type(() => Object, { discriminator: { property: 'by', subTypes } })
  payment?: Card | Cash;
}

const Address = z.object({ city: z.string(), floor: z.int().default(0) }).meta({ id: 'Address' });
const Tree = z.object({
  name: z.string(),
  get kids(): z.ZodType {
    return z.array(Tree).default([]);
  },
});
const Person = z.object({
  home: Address,
  tree: Tree.optional(),
  data: z.json().optional(),
  loose: z.object({}).optional(),
  scores: z.record(z.string(), z.number()).optional(),
  page: z.int().default(1),
});

const CALLS = `
  import type * as orders from './orders';
  import type * as inputs from './inputs';
  import type * as queues from './queues';

  type Json<T> = NonNullable<T> extends { content: { 'application/json': infer Body } } ? Body : never;
  type Body<Name extends keyof inputs.operations> = Json<inputs.operations[Name]['requestBody']>;
  declare function call<Name extends keyof inputs.operations>(name: Name, body: Body<Name>): void;

  call('g.perform.note', { input: { title: 'ab' } });
  call('g.perform.note', { input: { title: 'ab', at: '2024', due: 1, meta: { a: 1 }, order: 'desc', marks: null } });
  call('g.perform.note', { input: { title: 'ab', replies: [{ title: 'ab' }], payment: { by: 'cash', cents: 1 } } });
  call('g.perform.person', { input: { home: { city: 'a' } } });
  call('g.perform.person', { input: { home: { city: 'a' }, data: { a: [1] }, loose: { a: 1 }, scores: { a: 1 } } });
  call('g.perform.tree', { input: { name: 'a', kids: [{ name: 'b' }] } });
  call('g.perform.homeless', { input: { tree: { name: 'a' } } });
  call('g.perform.count', { input: 1 });
  call('g.perform.defaulted', {});
  call('g.start', { id: 'a' });

  call('g.perform.note', {}); // wrong
  call('g.perform.note', { input: {} }); // wrong
  call('g.perform.note', { input: { title: 1 } }); // wrong
  call('g.perform.note', { input: { title: 'ab', typo: 1 } }); // wrong
  call('g.perform.note', { input: { title: 'ab', at: 1 } }); // wrong
  call('g.perform.note', { input: { title: 'ab', due: true } }); // wrong
  call('g.perform.note', { input: { title: 'ab', meta: 'a' } }); // wrong
  call('g.perform.note', { input: { title: 'ab', order: 'up' } }); // wrong
  call('g.perform.note', { input: { title: 'ab', marks: ['a'] } }); // wrong
  call('g.perform.note', { input: { title: 'ab', replies: [{}] } }); // wrong
  call('g.perform.note', { input: { title: 'ab', payment: { by: 'card', cents: 1 } } }); // wrong
  call('g.perform.person', { input: { home: {} } }); // wrong
  call('g.perform.person', { input: { home: { city: 'a' }, page: 'a' } }); // wrong
  call('g.perform.person', { input: { home: { city: 'a' }, scores: { a: 'a' } } }); // wrong
  call('g.perform.tree', { input: { name: 'a', kids: [{ name: 1 }] } }); // wrong
  call('g.perform.homeless', { input: { home: { city: 'a' } } }); // wrong
  call('g.perform.count', { input: '1' }); // wrong

  type Start = orders.paths['/order']['post'];
  type Read = orders.paths['/order/{id}']['get'];
  declare function place(body: Json<Start['requestBody']>): Json<Start['responses'][201]>;
  declare const problem: Start['responses'][422]['content']['application/problem+json'];
  declare const history: Json<orders.operations['order.history']['responses'][200]>;
  declare const unchanged: Read['responses'][304];

  const order = place({ input: { sku: 'book', quantity: 2, unitCents: 1500 } });
  const shown: [string, 'order', number, ('place' | 'approve')[]] = [order.id, order.graph, order.sequence, order.available];
  const refusal: [string, string | undefined, unknown] = [problem.code, problem.issues?.[0]?.rule, problem.details?.limit];
  const conditional: Read['parameters'] = { path: { id: 'A1' }, header: { 'If-None-Match': unchanged.headers.ETag } };
  order.status === 'waiting' && history.items[0]?.kind === 'step';

  place({ input: { sku: 'book', quantity: '2', unitCents: 1500 } }); // wrong
  order.status === 'asleep'; // wrong
  order.available.includes('ship'); // wrong
  history.items[0]?.kind === 'leap'; // wrong
  problem.status.length; // wrong

  type Send = queues.operations['tab.send.add'];
  type Cancel = queues.operations['tab.cancel'];
  declare function send(body: Json<Send['requestBody']>, query?: Send['parameters']['query']): Json<Send['responses'][202]>;
  declare function cancel(body?: Json<Cancel['requestBody']>): Json<Cancel['responses'][202]>;
  declare const full: Send['responses'][429]['content']['application/problem+json'];
  declare const tab: Json<queues.operations['tab.read']['responses'][200]>;

  const receipts: ('queued' | 'duplicate')[] = [send({ input: 1 }, { start: true }).status, send({ input: 1 }, {}).status];
  const cancels: string[] = [cancel().status, cancel({}).status, cancel({ reason: 'late' }).status, full.code];
  const conclusion: 'completed' | 'cancelled' | null = tab.conclusion;

  send({ input: '1' }); // wrong
  send({ input: 1 }, { start: 'yes' }); // wrong
  send({ input: 1 }).status === 'done'; // wrong
  cancel({ reason: 1 }); // wrong
  tab.conclusion === 'lost'; // wrong
`;

const folder = mkdtempSync(join(tmpdir(), 'stategate-client-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

it('gives openapi-typescript types that take good calls and refuse wrong ones', async () => {
  const gate = new Stategate({ container: orderContainer(new MemoryWarehouse(), new MemoryPayments()) });
  const orders = (await clientOf(orderHandler(gate)).get('/openapi.json')).body;
  const { document: inputs } = await serve({
    note: taking(Note),
    person: taking(Person),
    tree: taking(Tree),
    homeless: bind(taking(Person), { home: { city: 'a' } } as never),
    count: taking(Number),
    defaulted: taking(z.int().default(1)),
  });
  const queues = (await tabs({ enable: ['send', 'cancel'] }).client.get('/openapi.json')).body;
  // The compiler runs there too, since the generator has loaded it already.
  const script = `import { writeFileSync } from 'node:fs';
    import generate, { astToString } from 'openapi-typescript';
    import ts from 'typescript';
    const { folder, ...documents } = document;
    for (const [name, one] of Object.entries(documents))
      writeFileSync(folder + '/' + name + '.ts', astToString(await generate(one)));
    const options = { strict: true, noEmit: true, types: [], lib: ['lib.es2016.d.ts'], skipLibCheck: true };
    const errors = ts.getPreEmitDiagnostics(ts.createProgram([folder + '/calls.ts'], options));
    const lineOf = ({ file, start }) => file.text.split('\\n')[file.getLineAndCharacterOfPosition(start).line];
    console.log(JSON.stringify(errors.map(lineOf)));`;
  writeFileSync(join(folder, 'calls.ts'), CALLS);
  const refused = JSON.parse(runOn({ folder, orders, inputs, queues }, script));
  expect(refused).toEqual(CALLS.split('\n').filter((line) => line.endsWith('// wrong')));
});
