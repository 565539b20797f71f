import { context, type Span, type SpanOptions, SpanStatusCode, trace, type Tracer } from '@opentelemetry/api';
import { AbortedError, FaultError, type Next, RejectedError, type Rejection, StategateError } from '../index';

/** Runs `next` as the active span. It stays synchronous if `next` does. */
export function inSpan<T>(
  tracer: Tracer,
  name: string,
  options: SpanOptions,
  next: Next<T>,
  end: (span: Span, value: T | undefined, error: unknown) => void,
): T | Promise<T> {
  const span = tracer.startSpan(name, options);
  const succeed = (value: T): T => {
    end(span, value, undefined);
    span.end();
    return value;
  };
  const fail = (error: unknown): never => {
    end(span, undefined, error);
    span.end();
    throw error;
  };
  let outcome: T | Promise<T>;
  try {
    outcome = context.with(trace.setSpan(context.active(), span), next);
  } catch (error) {
    return fail(error);
  }
  return outcome instanceof Promise ? outcome.then(succeed, fail) : succeed(outcome);
}

/** A short name for how something ended, with few enough values for a metric. */
export function outcomeOf(error: unknown): string {
  if (error === undefined) return 'ok';
  const thrown = error instanceof FaultError ? error.cause : error;
  if (thrown instanceof AbortedError && 'isCancel' in thrown) return 'cancelled';
  return error instanceof StategateError ? error.code : 'fault';
}

/** A rejection is the system working, so it is no error. Messages often quote input, and are left out unless asked for. */
export function noteRejection(span: Span, rejection: Rejection, withMessage: boolean): void {
  span.setAttributes({
    'stategate.outcome': 'rejected',
    'stategate.rejection.code': rejection.code,
    'stategate.rejection.filter': rejection.filter,
  });
  if (withMessage) span.setAttribute('stategate.rejection.message', rejection.message);
}

/** Records how a span's work ended. */
export function noteOutcome(span: Span, error: unknown, withMessage: boolean): void {
  if (error instanceof RejectedError) return noteRejection(span, error.rejection, withMessage);
  const outcome = outcomeOf(error);
  span.setAttribute('stategate.outcome', outcome);
  // A step that a cancel has stopped did as it was told.
  if (outcome === 'ok' || outcome === 'cancelled') return;
  const thrown = error instanceof FaultError ? error.cause : error;
  span.setAttribute(
    'error.type',
    (thrown as { constructor?: { name?: string } } | null)?.constructor?.name ?? '_OTHER',
  );
  span.setStatus({ code: SpanStatusCode.ERROR });
  if (withMessage) span.recordException((thrown ?? error) as Error);
}
