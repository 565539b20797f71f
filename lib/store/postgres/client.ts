// What the store does with one of `pg`'s clients beyond its public `query`. Any other client is spared all of it.
import { connect, type Socket } from 'node:net';
import type { Row } from '../sql';
import type { PooledClient } from './pool';

interface DriverClient {
  readonly host?: string;
  readonly port?: number;
  readonly processID?: unknown;
  readonly secretKey?: unknown;
  readonly connection?: { readonly stream?: Partial<Socket> };
  getTypeParser?(type: number): (text: string) => unknown;
  on(event: 'notice', listener: (notice: { code?: string }) => void): unknown;
  query(config: object): Promise<{ rows: Row[] }>;
}

/** The first two words of the protocol's CancelRequest: its length and its code. */
const CANCEL_REQUEST = [16, 80877102];

const [BOOLEAN, BIGINT, INTEGER] = [16, 20, 23];
/** `name` and `text`. */
const UNPARSED_TYPES = [19, 25];
const AS_TEXT = { getTypeParser: () => String };

/** Runs a statement. If the user's type parsers could change what the store reads, values come back as the server's text. */
export function send(client: PooledClient, sql: string, values?: unknown[]): Promise<{ rows: Row[] }> {
  const driver = client as unknown as DriverClient;
  return hasOwnParsers(driver)
    ? driver.query({ text: sql, values, types: AS_TEXT })
    : client.query(sql, values);
}

function hasOwnParsers(client: DriverClient): boolean {
  if (client.getTypeParser === undefined) return false;
  // No type has the number 0, so this is the parser that leaves a value as it is.
  const unparsed = client.getTypeParser(0);
  return (
    UNPARSED_TYPES.some((type) => client.getTypeParser!(type) !== unparsed) ||
    unparsed(' ') !== ' ' ||
    client.getTypeParser(INTEGER)('7') !== 7 ||
    client.getTypeParser(BIGINT)('7') !== '7' ||
    client.getTypeParser(BOOLEAN)('t') !== true
  );
}

/**
 * Asks the server to stop the client's statement. Closing the connection is not enough: a statement that waits for a
 * lock would keep its server process, and those would add up until the server allows no more.
 */
export function cancel(client: PooledClient, timeoutMs: number): void {
  const { host, port, processID, secretKey, connection } = client as unknown as DriverClient;
  const { remoteAddress, remotePort } = connection?.stream ?? {};
  const address = host?.startsWith('/')
    ? { path: `${host}/.s.PGSQL.${port}` }
    : remotePort && { host: remoteAddress, port: remotePort };
  if (!address || typeof processID !== 'number' || typeof secretKey !== 'number') return;
  const request = Buffer.alloc(16);
  [...CANCEL_REQUEST, processID, secretKey].forEach((word, at) => request.writeInt32BE(word, at * 4));
  const socket = connect(address).on('error', () => undefined);
  // The server hangs up. PgBouncer drops a request whose sender does so first.
  socket.setTimeout(timeoutMs, () => socket.destroy()).unref();
  socket.resume().write(request);
}

/** Gives a function that says whether the server has sent the client a warning since this call. */
export function watchForWarnings(client: PooledClient): () => boolean {
  let isWarned = false;
  (client as unknown as DriverClient).on(
    'notice',
    ({ code }) => (isWarned ||= code?.startsWith('01') === true),
  );
  return () => isWarned;
}

/** Takes a client out of its pool, and closes its socket without waiting for a server that may never answer. */
export function discard(client: PooledClient): void {
  client.release(true);
  (client as unknown as DriverClient).connection?.stream?.destroy?.();
}

/** If `handle` is a client of `pg`, stops its statement and closes its socket. Its owner still releases it. Gives whether it was one. */
export function sever(handle: unknown, timeoutMs: number): boolean {
  const { connection, processID } = (handle ?? {}) as DriverClient;
  if (typeof connection?.stream?.destroy !== 'function' || typeof processID !== 'number') return false;
  const client = handle as PooledClient;
  // A client that is out of its pool has no listener, and its error would end the process.
  client.on('error', () => undefined);
  cancel(client, timeoutMs);
  connection.stream.destroy();
  return true;
}
