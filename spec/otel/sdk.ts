import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';

/** Registers the real SDK for this file, and gives the spans that the current test has ended. */
export function useTracing() {
  const exporter = new InMemorySpanExporter();
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  provider.register();
  afterEach(() => exporter.reset());
  afterAll(() => provider.shutdown());
  return () => exporter.getFinishedSpans();
}

/** Each span as the names from its root down to it. */
export function lineages(spans: any[]): string[] {
  const lineage = (span): string => {
    const parent = spans.find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
    return parent === undefined ? span.name : `${lineage(parent)} > ${span.name}`;
  };
  return spans.map(lineage);
}
