import { Action, actionsOf, chain, Conversion, each, Filter, Graph, StateClass, via } from 'stategate';
import * as stategate from 'stategate';
import ts from 'typescript';
import { UserExists } from '../support/users';

const cyclic: any = undefined;

it.each<[string, (target: any) => void]>([
  ['filters', (target) => Action({ filters: [UserExists, cyclic] })(target)],
  ['a nested chain', (target) => Action({ filters: [each(chain(cyclic))] })(target)],
  ['via', (target) => Action({ filters: [via(cyclic, UserExists)] })(target)],
  ['input', (target) => Action({ input: cyclic })(target)],
  ['a conversion', (target) => (Conversion as any)('id', cyclic)(target.prototype, 'user')],
  ['a graph', (target) => Graph({ name: 'g', actions: { a: cyclic }, entrypoint: 'a' })(target)],
])('names the class and suggests a cycle when %s holds undefined', (_, decorate) => {
  expect(() => decorate(class Victim {})).toThrow(/Victim.*undefined.*import cycle/);
});

it.each([
  '@Filter() class A { filter() {} }',
  '@Action() class A { run() {} }',
  'class A { @Action({}) go() {} }',
  '@Conversion() class A {}',
  "class A { @Conversion('id') user; }",
  '@Graph({}) class A {}',
  "@StateClass('A') class A {}",
])('names the setting when %s is compiled with standard decorators', (source) => {
  const { outputText } = ts.transpileModule(source, { compilerOptions: { target: ts.ScriptTarget.ES2022 } });
  const run = new Function('Filter', 'Action', 'Conversion', 'Graph', 'StateClass', outputText);
  expect(() => run(Filter, Action, Conversion, Graph, StateClass)).toThrow(/"experimentalDecorators": true/);
});

it('refuses a mistyped option', () => {
  expect(() => stategate.action({ write: ['a'], reads: 'a' } as any, (state) => state)).toThrow(
    /Did you mean "writes"[^]*`reads` must be an array/,
  );
});

it('refuses a service without actions', () => {
  expect(() => actionsOf(class Idle {})).toThrow(/Idle has no method marked with @Action/);
});
