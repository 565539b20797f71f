import { SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { action, anywhere, onCancel, parallel, Stategate } from 'stategate';
import { telemetry } from 'stategate/otel';
import { add, graphOf, idle } from '../support/graphs';
import { deferred, recordingLogger } from '../support/helpers';
import { lineages, useTracing } from './sdk';

const spans = useTracing();
const newGate = () => new Stategate({ hooks: [telemetry()], logger: recordingLogger() });
const spanNamed = (name: string) => spans().find((span) => span.name === name)!;

it("makes a consumer's span for a message, with the step and the branch that take it", async () => {
  const G: any = graphOf({ grant: parallel({ add }) }).toGraph('g');
  const gate = newGate();
  await gate.send(G, 'a', { action: 'grant/add', input: 1, caller: 'ada', start: true } as any);
  await gate.advance('a');
  expect(lineages(spans())).toContain('message g > step grant > run g/grant/add > step add');
  expect([spanNamed('advance g').kind, spanNamed('message g').kind]).toEqual([
    SpanKind.INTERNAL,
    SpanKind.CONSUMER,
  ]);
  expect(spanNamed('message g').attributes).toEqual({
    'stategate.method': 'message',
    'stategate.graph': 'g',
    'stategate.application.id': 'a',
    'stategate.action': 'grant',
    'stategate.message.id': expect.any(String),
    'stategate.message.sent_at': expect.any(Number),
    'stategate.outcome': 'ok',
  });
});

it('shows a message that is set aside as an error of its own call only', async () => {
  const pay = action({ input: Number }, () => Promise.reject(new RangeError('down')));
  const G: any = graphOf({ idle, pay }, [['idle', 'pay']]).toGraph('g');
  const gate = newGate();
  await gate.send(G, 'a', { action: 'pay', input: 1, start: true } as any);
  await gate.advance('a');
  const failed = spans().filter(({ status }) => status.code === SpanStatusCode.ERROR);
  expect(failed.map(({ name, attributes }) => [name, attributes['error.type']])).toEqual([
    ['step pay', 'RangeError'],
    ['message g', 'RangeError'],
  ]);
});

it('traces the clean-up of a cancellation', async () => {
  const G = graphOf({ idle, add, refund: idle }, [
    ['idle', 'add'],
    [anywhere, 'refund', onCancel()],
  ]).toGraph('g');
  const gate = newGate();
  await gate.start(G, { id: 'a', run: {} });
  await gate.cancel('a');
  await gate.advance('a');
  expect(lineages(spans()).slice(-2)).toEqual(['advance g > step refund', 'advance g']);
});

it.each([
  [[], undefined],
  [['messages'], 'fraud'],
])('shows a stopped step as no error, and marks what follows, with %j', async (include: any, reason) => {
  const began = deferred();
  const slow = action(
    {},
    (_, __, { signal }) => (
      began.resolve(),
      new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)))
    ),
  );
  const G = graphOf({ idle, slow, refund: idle }, [
    ['idle', 'slow'],
    [anywhere, 'refund', onCancel()],
  ]).toGraph('g');
  const gate = new Stategate({ hooks: [telemetry({ include })] });
  await Promise.all([
    gate.start(G, { id: 'a', run: {} }),
    began.promise.then(() => gate.cancel('a', { reason: 'fraud' })),
  ]);
  const keys = ['outcome', 'cancelled', 'cancel.reason'];
  expect(
    spans().map(({ name, status, attributes }) => [
      name,
      status.code,
      ...keys.map((key) => attributes[`stategate.${key}`]),
    ]),
  ).toEqual([
    ['step idle', SpanStatusCode.UNSET, 'ok', undefined, undefined],
    ['step slow', SpanStatusCode.UNSET, 'cancelled', undefined, undefined],
    ['step refund', SpanStatusCode.UNSET, 'ok', true, reason],
    ['run g', SpanStatusCode.UNSET, 'ok', true, reason],
  ]);
});
