import type { Class, JournalEntry, Scope, State } from '../index';

type StateOf<G> = G extends Class<{ state: infer S }> ? S : unknown;

/** The operations that a request only stores. They are off unless a graph enables them. */
export type Queued = 'send' | 'cancel';

/** What an exposed key of a graph's `index` holds, apart from null. */
export type IndexedType = 'string' | 'number' | 'boolean' | 'date';

/** No entry fits this. The compiler infers only `Graphs` from a mapped type, and needs it to infer `Enabled`. */
type EnabledHint<Enabled> = [Enabled] extends [never]
  ? never
  : readonly { readonly graph: never; readonly enable?: readonly Enabled[] }[];

/** A Fetch-standard handler. It never rejects: every failure is a response. */
export type Handler = (request: Request) => Promise<Response>;

/**
 * What a request asks for, as its URL says. Nothing has been looked up, so the names may not exist.
 * `Enabled` adds the kinds that the handler's graphs `enable`, as in `Operation<'send' | 'cancel'>`.
 */
export interface Operation<Enabled extends Queued = never> {
  readonly kind:
    'openapi' | 'list' | 'start' | 'read' | 'history' | 'check' | 'perform' | 'undo' | 'redo' | Enabled;
  /** The graph's name. Absent for `openapi`. */
  readonly graph?: string;
  /** Absent for `openapi`, `list`, and a `start` that is not by a message. */
  readonly id?: string;
  /** For `check`, `perform` and `send`. For `start` it is the entrypoint, so one rule covers every way to an action. */
  readonly action?: string;
}

/** A yes from `authorize`. */
export interface Grant<Caller = unknown> {
  /** What filters and views see, and the journal records. Neither null nor undefined. */
  readonly caller: Caller;
  /** The only tenant that the request can reach. Leave the key out where there are no tenants. */
  readonly tenant?: string;
  /** Values to inject during this request. */
  readonly scope?: Scope;
}

/** A no from `authorize`. */
export interface Denial {
  readonly status: 401 | 403;
  /** The `WWW-Authenticate` header of a 401. `Bearer` by default. */
  readonly challenge?: string;
}

/** A graph, and what clients may do with it and see of it. Its functions are synchronous. */
export interface ExposedGraph<G = Class, Caller = unknown, Enabled extends Queued = never> {
  readonly graph: G;
  /** What clients may name. By default the entrypoint, the targets of `onRequest`, and every action with input. */
  readonly actions?: readonly string[];
  /** Enables undo and redo. */
  readonly undo?: boolean;
  /** Lets clients send messages for the exposed actions, or cancel. `authorize` is then asked about these kinds too. */
  readonly enable?: readonly Enabled[];
  /** Keys of the graph's `index`, with their types, that lists show and can be filtered and ordered by. None by default. */
  readonly indexed?: Readonly<Record<string, IndexedType>>;
  /** The most steps that one request takes: 1,000 by default. With 1, automatic actions are left to workers. */
  readonly maxSteps?: number;
  /** What to show of the state. Nothing by default. */
  view?(state: State<StateOf<G>>, caller: Caller): unknown;
  /** What to show of the result of the action that was named. Nothing by default. */
  result?(result: unknown, action: string, caller: Caller): unknown;
  /** What to send for a chunk, or undefined to drop it. By default those of exposed actions are sent as they are. */
  chunk?(chunk: unknown, action: string, caller: Caller): unknown;
  /** What to show of a journal entry beyond its number, kind, action and time. Nothing by default. */
  history?(entry: JournalEntry, caller: Caller): unknown;
}

/** What `createHandler` takes. `Enabled` is all that its graphs `enable`. */
export interface HandlerOptions<
  Graphs extends readonly unknown[] = readonly Class[],
  Caller = unknown,
  Enabled extends Queued = never,
> {
  /** Decides each request, before its body is read or anything is looked up. Anything but a grant is a no. */
  readonly authorize: (
    request: Request,
    operation: Operation<Enabled>,
  ) => Grant<Caller> | Denial | Promise<Grant<Caller> | Denial>;
  /** A bare class shows no state. */
  readonly graphs:
    { readonly [K in keyof Graphs]: Class | ExposedGraph<Graphs[K], Caller, Enabled> } | EnabledHint<Enabled>;
  /** The path before every route, such as `/api`. Express and Fastify need none: their mount path is used. */
  readonly basePath?: string;
  /** The most bytes in a request's body. 1 MiB by default. */
  readonly bodyLimit?: number;
  /** How long a stream may be silent before it gets a comment. 15,000 by default, and `Infinity` for never. */
  readonly heartbeatMs?: number;
  /** The `info` of the OpenAPI document. */
  readonly info?: { readonly title: string; readonly version: string; readonly description?: string };
}
