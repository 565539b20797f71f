import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { StateStore } from '../index';
import { createApi } from './api';
import { loadAssets } from './assets';
import { respond } from './respond';

/** How to serve the inspector. */
export interface InspectorOptions {
  /** A free one by default. */
  readonly port?: number;
  /** What the page calls the store. It must hold no password. */
  readonly label?: string;
}

/** A running inspector. */
export interface Inspector {
  /** The page's address, which ends in a slash. */
  readonly url: string;
  /** Stops serving. The store stays open. */
  close(): Promise<void>;
}

/** Serves a read-only page about a store, to this machine alone. */
export async function serveInspector(store: StateStore, options: InspectorOptions = {}): Promise<Inspector> {
  const assets = await loadAssets();
  const api = createApi(store, options.label ?? '');
  const server = createServer((request, response) => void respond(request, response, assets, api));
  await once(server.listen(options.port ?? 0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
