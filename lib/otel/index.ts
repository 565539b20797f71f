export { type BacklogOptions, observeBacklog } from './backlog';
export { tracePropagation } from './propagation';
export { telemetry, type TelemetryOptions } from './telemetry';
