import { action, ApplicationBuilder, DefinitionError, expr, onRequest, otherwise, when } from 'stategate';
import { add, count, graphOf, idle } from '../support/graphs';
import { failure, recordingLogger } from '../support/helpers';
import { UserExists } from '../support/users';

it('reports every mistake at once', async () => {
  const builder = new ApplicationBuilder<any, any>()
    .withActions({ count, idle, plain: (() => 1) as any })
    .withActions({ idle })
    .withTransitions(
      ['cuont', 'idle'],
      ['count', 'idle', otherwise],
      ['count', 'count'],
      ['idle', 'idle', expr('n <')],
      'count' as any,
    );
  const error = await failure(() => builder.build());
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.problems).toEqual(
    [
      /"plain".*not an action/,
      /Two actions are named "idle"/,
      /"cuont".*Did you mean "count"/,
      /"count" has two transitions/,
      /transition 4.*expression/,
      /transition 5 as \[from, to\]/,
      /no entrypoint/,
    ].map(expect.stringMatching),
  );
});

it('warns of what is probably a mistake', () => {
  const logger = recordingLogger();
  graphOf({ count, idle, add }, [
    ['count', 'idle'],
    ['count', 'add', expr('typo > 1')],
    ['idle', 'count', onRequest()],
  ]).build({ logger });
  expect(logger.warnings).toEqual(
    [/"add" is unreachable/, /"count" to "add" is shadowed/, /the key "typo"/].map(expect.stringMatching),
  );
});

it('builds applications that share nothing', () => {
  const builder = graphOf({ count });
  builder.build().runSync();
  expect(builder.build().state.get('n')).toBe(0);
});

describe('the description', () => {
  const find = action(
    { input: Number, filters: [UserExists], reads: ['users'], tags: ['lookup'] },
    (state: any) => state,
  );
  const { graph } = graphOf({ count, find }, [
    ['count', 'count', when({ n: 1 })],
    [['count', 'find'], 'find', onRequest()],
  ]).build();

  it('lists actions and transitions', () => {
    expect(graph.actions[1]).toEqual({
      name: 'find',
      input: 'Number',
      filters: ['UserExists'],
      reads: ['users'],
      writes: [],
      tags: ['lookup'],
      children: [],
    });
    expect(graph.transitions.map(Object.values)).toEqual([
      ['count', 'count', 'automatic', 'n = 1'],
      ['count', 'find', 'onRequest', 'on request'],
      ['find', 'find', 'onRequest', 'on request'],
    ]);
  });

  it('draws Mermaid and DOT', () => {
    expect(graph.toMermaid()).toContain(
      'n0["count"]\n  n1["find"]\n  start --> n0\n  n0 -->|"n = 1"| n0\n  n0 -.->|"on request"| n1\n',
    );
    expect(graph.toDot()).toContain('n0 -> n1 [label="on request", style=dashed];');
  });

  it('keeps names as text', () => {
    const name = 'end"]\n<b>`x`\\';
    const hostile = graphOf({ [name]: idle }).build().graph;
    expect(hostile.toMermaid()).toContain('n0["end#34;#93;#10;#60;b#62;#96;x#96;#92;"]');
    expect(hostile.toDot()).toContain(String.raw`label="end\"] <b>${'`x`'}\\"];`);
  });
});
