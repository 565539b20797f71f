import type { Handler } from 'stategate/http';

export interface Answer {
  status: number;
  headers: Headers;
  body: any;
}

type HeaderMap = Record<string, string>;

/** Calls a URL, or a handler directly, as the user with this token. */
export function clientOf(target: string | Handler, token = 'ada') {
  const open = (
    method: string,
    path: string,
    body?: unknown,
    headers: HeaderMap = {},
    signal?: AbortSignal,
  ) => {
    const isRaw = typeof body === 'string' || ArrayBuffer.isView(body) || body instanceof ReadableStream;
    const request = new Request((typeof target === 'string' ? target : 'http://localhost') + path, {
      method,
      headers: {
        authorization: `Bearer ${token}`,
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: (isRaw ? body : JSON.stringify(body)) as string,
      duplex: 'half',
    });
    return typeof target === 'string' ? fetch(request, { signal }) : target(request);
  };
  const send = async (...request: Parameters<typeof open>): Promise<Answer> => {
    const response = await open(...request);
    const { status, headers } = response;
    const text = await response.text();
    return {
      status,
      headers,
      body: text && headers.get('content-type')?.includes('json') ? JSON.parse(text) : text,
    };
  };
  return {
    open,
    send,
    get: (path: string) => send('GET', path),
    post: (path: string, body?: unknown, headers?: HeaderMap) => send('POST', path, body, headers),
  };
}

export const EVENTS = { accept: 'text/event-stream' };
export const key = (value: string) => ({ 'idempotency-key': value });
export const outcomeOf = ({ status, body }: Answer) => [status, body.code];

export function eventsOf(text: string): [string, any][] {
  return text
    .split('\n\n')
    .filter(Boolean)
    .map((frame) => /^event: (\w+)\ndata: ([^\r\n]*)$/.exec(frame)!)
    .map(([, event, data]) => [event!, JSON.parse(data!)]);
}

export async function until(holds: () => unknown): Promise<void> {
  for (let tries = 0; !(await holds()); tries++) {
    if (tries === 3000) throw new Error(`Never came true: ${holds}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}
