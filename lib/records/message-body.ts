// The bodies of messages as text. docs/stored-format.md defines the format.
import type { Rejection } from '../errors';
import { encodeValue } from '../state/codec';
import { FORMAT, type Reader, readBody } from './encoding';
import { MESSAGE_SHAPE } from './shapes';
import type { ErrorRecord } from './stored-error';

/** What a message or a request to cancel holds. Values are sealed. */
export interface MessageBody {
  /** Random. The idempotency key of the message's step follows from it. */
  readonly id: string;
  /** The version of the sender's graph, if it had the graph. */
  readonly version?: number | undefined;
  /** The `redact` of its action as the sender knew it. Whoever sets it aside may have another graph. */
  readonly redact?: true | readonly string[] | undefined;
  readonly input?: unknown;
  readonly caller?: unknown;
  /** Why it was set aside, unless that was because its application had ended. */
  readonly error?: ErrorRecord | undefined;
  readonly rejection?: Rejection | undefined;
  /** Whether setting it aside has hidden a part of its input. */
  readonly isRedacted?: true | undefined;
  /** On a request to cancel. */
  readonly reason?: string | undefined;
  readonly byParent?: true | undefined;
}

/** What the body of a message is the text of. */
export function messageJson({ input, caller, ...plain }: MessageBody): object {
  const encode = (value: unknown): unknown => (value === undefined ? undefined : encodeValue(value));
  return { format: FORMAT, ...plain, input: encode(input), caller: encode(caller) };
}

/** Reads a message's body, or throws a `LoadError` that names it and the field. */
export function decodeMessage(serial: number, body: string, reader: Reader): MessageBody {
  return readBody(`message ${serial}`, body, MESSAGE_SHAPE, reader, ({ format, ...record }, decode) => ({
    ...(record as unknown as MessageBody),
    input: decode(record.input, 'input'),
    caller: decode(record.caller, 'caller'),
  }));
}
