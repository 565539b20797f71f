/** One turn of a conversation. */
export interface Message {
  readonly role: 'user' | 'assistant';
  readonly text: string;
}

/** A language model. An abstract class serves as both the type and the token to bind. */
export abstract class ChatModel {
  /** Answers the last message, in pieces. Stops when `signal` fires. */
  abstract reply(messages: readonly Message[], signal: AbortSignal): AsyncIterable<string>;
}

/** The model cannot answer now, but may in a moment. */
export class ModelUnavailable extends Error {}
