export { createHandler } from './create-handler';
export type { Denial, ExposedGraph, Grant, Handler, HandlerOptions, Operation } from './handler-options';
export { toNodeHandler } from './node-handler';
