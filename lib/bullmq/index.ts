export type { Propagation, QueueOptions } from './queue-options';
export { QueueProducer } from './queue-producer';
export { type CloseOptions, QueueWorker, type QueueWorkerOptions } from './queue-worker';
