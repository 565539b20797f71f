import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { pause } from '../support/helpers';

/** One connection through the proxy. */
interface Link {
  readonly client: Socket;
  readonly server: Socket;
  isSilent: boolean;
  /** Whether its silence has been counted. */
  isCounted: boolean;
}

/** A TCP proxy on loopback, in front of a test server, that makes the network misbehave. */
export class FaultyProxy {
  /** How long each packet takes, in either direction. */
  delayMs = 0;
  /** Whether new connections are accepted, and then never answered. */
  swallows = false;
  /** What faults have met: stalled connections that lost a packet, connections swallowed, and packets delayed. */
  readonly hits = { stalled: 0, swallowed: 0, delayed: 0 };
  private readonly links = new Set<Link>();
  private readonly listener = createServer({ allowHalfOpen: true, noDelay: true }, (client) =>
    this.accept(client),
  );

  private constructor(private readonly target: URL) {}

  static async before(url: string): Promise<FaultyProxy> {
    const proxy = new FaultyProxy(new URL(url));
    await once(proxy.listener.listen(0, '127.0.0.1'), 'listening');
    return proxy;
  }

  /** The server's URL, by way of the proxy. */
  get url(): string {
    const url = new URL(this.target);
    url.host = `127.0.0.1:${(this.listener.address() as AddressInfo).port}`;
    return url.href;
  }

  /** How many connections are open, and not silent. */
  get connections(): number {
    return [...this.links].filter((link) => !link.isSilent).length;
  }

  /** Silences open connections for good, as a firewall does that has forgotten them. Gives how many. */
  stall(chooses = () => true): number {
    const chosen = [...this.links].filter((link) => !link.isSilent && chooses());
    for (const link of chosen) link.isSilent = true;
    return chosen.length;
  }

  /** Resets open connections. Gives how many. */
  reset(chooses = () => true): number {
    const chosen = [...this.links].filter(chooses);
    for (const link of chosen) {
      // Node never closes a socket that is reset while it shuts down, and then spins at exit.
      if (!link.client.writableEnded) link.client.resetAndDestroy();
      this.drop(link);
    }
    return chosen.length;
  }

  async close(): Promise<void> {
    for (const link of this.links) this.drop(link);
    await once(this.listener.close(), 'close');
  }

  private accept(client: Socket): void {
    const server = connect({ host: this.target.hostname, port: Number(this.target.port), noDelay: true });
    const link = { client, server, isSilent: this.swallows, isCounted: this.swallows };
    if (this.swallows) this.hits.swallowed++;
    this.links.add(link);
    this.forward(link, client, server);
    this.forward(link, server, client);
    // Even a silent link goes with its client, or the server would run out of connections in a long run.
    for (const event of ['end', 'close']) client.on(event, () => link.isSilent && this.drop(link));
  }

  private forward(link: Link, from: Socket, to: Socket): void {
    let last: Promise<unknown> | undefined;
    const pass = (send: () => unknown): void => {
      if (link.isSilent) return;
      if (this.delayMs === 0 && last === undefined) return void send();
      const sent: Promise<unknown> = Promise.all([last, pause(this.delayMs)]).then(() => {
        if (last === sent) last = undefined;
        if (!link.isSilent) send();
      });
      last = sent;
    };
    from.on('data', (data) => {
      if (link.isSilent && !link.isCounted) this.hits.stalled++;
      if (!link.isSilent && this.delayMs > 0) this.hits.delayed++;
      link.isCounted ||= link.isSilent;
      pass(() => to.write(data));
    });
    from.on('end', () => pass(() => to.end()));
    from.on('error', () => undefined);
    from.on('close', () => pass(() => (to.destroySoon(), this.links.delete(link))));
  }

  private drop(link: Link): void {
    this.links.delete(link);
    link.client.destroy();
    link.server.destroy();
  }
}
