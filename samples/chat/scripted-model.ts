import { setImmediate as nextTurn } from 'node:timers/promises';
import { ChatModel, type Message, ModelUnavailable } from './chat-model';

/** One answer: the pieces to give in order, and an error where it breaks off. */
export type Script = readonly (string | Error)[];

/** A stand-in for a real model. It plays one script for each request, and is unavailable after the last. */
export class ScriptedModel extends ChatModel {
  /** The conversation as each request gave it. */
  readonly requests: (readonly Message[])[] = [];

  constructor(private readonly scripts: readonly Script[]) {
    super();
  }

  async *reply(messages: readonly Message[], signal: AbortSignal): AsyncIterable<string> {
    const script = this.scripts[this.requests.length] ?? [new ModelUnavailable('The script is over')];
    this.requests.push(messages);
    for (const piece of script) {
      await nextTurn(undefined, { signal });
      if (piece instanceof Error) throw piece;
      yield piece;
    }
  }
}
