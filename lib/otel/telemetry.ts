import { inspect } from 'node:util';
import {
  type Attributes,
  type Meter,
  type MeterProvider,
  metrics,
  SpanKind,
  trace,
  type TracerProvider,
} from '@opentelemetry/api';
import { type CallInfo, type Hooks, type StepInfo, UsageError } from '../index';
import { inSpan, noteOutcome, noteRejection, outcomeOf } from './spans';

/** What {@link telemetry} takes. */
export interface TelemetryOptions {
  /** What spans may hold beyond names, ids and codes. `messages` are those of errors and rejections, which often quote input. */
  readonly include?: readonly ('input' | 'state' | 'messages')[];
  /** The global one by default. */
  readonly tracerProvider?: TracerProvider;
  /** The global one by default. */
  readonly meterProvider?: MeterProvider;
}

/** The instrumentation scope of every span and metric. */
export const SCOPE = 'stategate';
const SECONDS = {
  unit: 's',
  advice: { explicitBucketBoundaries: [0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10, 60] },
};

function createInstruments(meter: Meter) {
  return {
    calls: meter.createHistogram('stategate.call.duration', {
      description: 'How long calls take',
      ...SECONDS,
    }),
    steps: meter.createHistogram('stategate.step.duration', {
      description: 'How long steps take, with their retries and commit',
      ...SECONDS,
    }),
    rejections: meter.createCounter('stategate.rejections', {
      description: 'Inputs that were refused',
      unit: '{rejection}',
    }),
    errors: meter.createCounter('stategate.errors', {
      description: 'Tries at a step that threw or timed out',
      unit: '{error}',
    }),
  };
}

/**
 * Hooks that make a span for each call, each try at a step and each filter, and that record metrics.
 *
 * @example
 * ```ts
 * const gate = new Stategate({ hooks: [telemetry()] });
 * ```
 */
export function telemetry({ include = [], tracerProvider, meterProvider }: TelemetryOptions = {}): Hooks {
  if (
    !Array.isArray(include) ||
    !include.every((item: string) => ['input', 'state', 'messages'].includes(item))
  ) {
    throw new UsageError('invalid_argument', "`include` takes an array of 'input', 'state' and 'messages'.");
  }
  const withMessages = include.includes('messages');
  const tracer = (tracerProvider ?? trace).getTracer(SCOPE);
  const startedAt = new WeakMap<CallInfo | StepInfo, number>();
  const tries = new WeakMap<StepInfo, number>();
  /** For a message's call: the action of its first step. */
  const takenBy = new WeakMap<CallInfo, string>();
  const secondsSince = (info: CallInfo | StepInfo): number =>
    (performance.now() - startedAt.get(info)!) / 1000;

  // Unlike tracers, instruments that were made before the SDK started would stay dead.
  let made: { provider: MeterProvider; instruments: ReturnType<typeof createInstruments> } | undefined;
  const instruments = (): ReturnType<typeof createInstruments> => {
    const provider = meterProvider ?? metrics.getMeterProvider();
    if (made?.provider !== provider)
      made = { provider, instruments: createInstruments(provider.getMeter(SCOPE)) };
    return made.instruments;
  };

  return {
    beforeCall: (call) => startedAt.set(call, performance.now()),
    beforeStep(step) {
      startedAt.set(step, performance.now());
      if (step.call.method === 'message' && !takenBy.has(step.call)) takenBy.set(step.call, step.action);
    },
    afterCall: (call, error) =>
      instruments().calls.record(secondsSince(call), {
        ...ofCall(call),
        'stategate.outcome': outcomeOf(error),
      }),
    afterStep(step, outcome) {
      const name =
        outcome.status === 'failed'
          ? outcomeOf(outcome.error)
          : outcome.status === 'committed'
            ? 'ok'
            : outcome.status;
      instruments().steps.record(secondsSince(step), { ...ofStep(step), 'stategate.outcome': name });
    },
    onRejection: (step, { code }) =>
      instruments().rejections.add(1, { ...ofStep(step), 'stategate.rejection.code': code }),
    onError: (step, error) =>
      instruments().errors.add(1, { ...ofStep(step), 'stategate.outcome': outcomeOf(error) }),

    aroundCall(call, next) {
      const attributes = {
        ...ofCall(call),
        'stategate.application.id': call.applicationId,
        ...(call.message && {
          'stategate.message.id': call.message.id,
          'stategate.message.sent_at': call.message.sentAt,
        }),
        ...(call.tenant !== '' && { 'stategate.tenant': call.tenant }),
      };
      return inSpan(
        tracer,
        call.method === 'service' ? call.method : `${call.method} ${call.graph ?? 'timeline'}`,
        { attributes, kind: call.method === 'message' ? SpanKind.CONSUMER : SpanKind.INTERNAL },
        next,
        (span, _, error) => {
          span.setAttributes(ofCancellation(call, withMessages));
          if (takenBy.has(call)) span.setAttribute('stategate.action', takenBy.get(call)!);
          noteOutcome(span, error, withMessages);
        },
      );
    },
    aroundStep(step, next) {
      const attempt = (tries.get(step) ?? 0) + 1;
      tries.set(step, attempt);
      const attributes: Attributes = {
        ...ofStep(step),
        ...ofCancellation(step.call, withMessages),
        'stategate.sequence': step.sequence,
        'stategate.attempt': attempt,
      };
      if (include.includes('input') && step.input !== undefined)
        attributes['stategate.input'] = show(step.input);
      if (include.includes('state')) attributes['stategate.state'] = show(step.state.getAll());
      return inSpan(tracer, `step ${step.action}`, { attributes }, next, (span, _, error) =>
        noteOutcome(span, error, withMessages),
      );
    },
    aroundFilter: ({ name }, next) =>
      inSpan(
        tracer,
        `filter ${name}`,
        { attributes: { 'stategate.filter': name } },
        next,
        (span, rejection, error) =>
          rejection === undefined
            ? noteOutcome(span, error, withMessages)
            : noteRejection(span, rejection, withMessages),
      ),
  };
}

/** No ids here: these also label metrics. */
function ofCall({ graph, method }: CallInfo): Attributes {
  return { 'stategate.method': method, ...(graph !== null && { 'stategate.graph': graph }) };
}

function ofStep({ call: { graph }, action }: StepInfo): Attributes {
  return { 'stategate.action': action, ...(graph !== null && { 'stategate.graph': graph }) };
}

/** A reason is a caller's text, like a message. */
function ofCancellation({ cancellation }: CallInfo, withReason: boolean): Attributes {
  if (cancellation === undefined) return {};
  return {
    'stategate.cancelled': true,
    ...(withReason && { 'stategate.cancel.reason': cancellation.reason }),
  };
}

function show(value: unknown): string {
  return inspect(value, { depth: 6, breakLength: Infinity, compact: true, maxStringLength: 1000 }).slice(
    0,
    8192,
  );
}
