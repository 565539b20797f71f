import {
  type Application,
  ApplicationNotFoundError,
  type ApplicationRecord,
  type CallOptions,
  GraphMismatchError,
  LimitError,
  type Stategate,
  UsageError,
} from '../index';
import { readBody } from './body';
import { conclusionShown, type Exposure } from './exposure';
import type { Grant } from './handler-options';
import { notFound } from './problem';

/** One authorized request about one graph. */
export class Exchange {
  /** Sent with the answer, be it a problem. */
  readonly headers: Record<string, string> = {};
  /** Present if the answer is a stream: no other call is aborted when its client leaves. */
  signal: AbortSignal | undefined;
  /** Whether what {@link represent} last gave is all that this caller has been shown at that sequence. */
  isRepeated = false;

  constructor(
    readonly gate: Stategate,
    readonly exposure: Exposure,
    readonly request: Request,
    readonly grant: Grant & { readonly tenant: string },
    /** Empty for a list, and for a start until it has chosen one. */
    public id: string,
    readonly limits: { readonly bodyLimit: number; readonly heartbeatMs: number },
  ) {}

  /** What every call on an application is given. */
  get callOptions(): CallOptions {
    return { caller: this.grant.caller, scope: this.grant.scope, signal: this.signal };
  }

  readBody(...fields: string[]): Promise<Record<string, unknown>> {
    return readBody(this.request, this.limits.bodyLimit, fields);
  }

  /** What the tenant has under this id, of any graph. */
  find(): Promise<ApplicationRecord | undefined> {
    return this.gate.find(this.id, { tenant: this.grant.tenant });
  }

  /** Loads the application. Throws the same 404 for whatever this tenant and graph do not have. */
  async resume(): Promise<Application> {
    try {
      return await this.gate.resume(this.exposure.graph, this.id, { tenant: this.grant.tenant });
    } catch (error) {
      const isMissing = error instanceof ApplicationNotFoundError || error instanceof GraphMismatchError;
      throw isMissing || isBadId(error) ? notFound() : error;
    }
  }

  /** The exposed actions that are open now. */
  available(app: Application): string[] {
    try {
      return app.available().filter((name) => this.exposure.actions.has(name));
    } catch (error) {
      // A condition that throws must not hide the application, or a step that has committed.
      this.gate.logger.error(`Could not list the actions of application ${JSON.stringify(app.id)}.`, error);
      return [];
    }
  }

  /** All that this caller sees of an application. */
  represent(app: Application, result?: unknown): Representation {
    const { name, undo, show, shown } = this.exposure;
    const { tenant, caller } = this.grant;
    const body = {
      id: app.id,
      graph: name,
      status: app.status,
      ...conclusionShown(this.exposure, app.conclusion),
      sequence: app.sequence,
      available: this.available(app),
      ...(undo && { canUndo: app.canUndo, canRedo: app.canRedo }),
      state: show.view?.(app.state, caller),
    };
    const who = (caller as { id?: unknown } | null | undefined)?.id ?? caller;
    this.isRepeated = shown.note([tenant, who, app.id, app.sequence], body);
    return { ...body, result };
  }
}

/** An application as clients see it. */
export interface Representation {
  readonly sequence: number;
  readonly [field: string]: unknown;
}

/** Whether the gate refused an id itself, rather than the tenant or something stored. */
export function isBadId(error: unknown): boolean {
  return (error instanceof UsageError || error instanceof LimitError) && error.message.startsWith('An id ');
}
