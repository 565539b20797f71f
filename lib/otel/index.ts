export { tracePropagation } from './propagation';
export { telemetry, type TelemetryOptions } from './telemetry';
