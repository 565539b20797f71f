import { serveInspector } from '../../inspector/index';
import { wholeNumber } from '../arguments';
import type { Command } from '../command';
import { Failure } from '../failure';
import { toJsonLine } from '../json';

const PORT_PROBLEMS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'is in use',
  EACCES: 'needs rights that this user lacks',
};

/** `stategate inspect STORE` */
export const inspect: Command = {
  name: 'inspect',
  summary: 'Serve the inspector page to this machine, until Ctrl-C',
  flags: {
    port: { value: 'N', help: 'the port to listen on (default: any that is free)' },
    json: { help: 'print the address as one line of JSON' },
  },
  prepare({ values, switches }) {
    const port = wholeNumber('port', values.port ?? '0', 0, 65_535);
    return async ({ store, gate, label }, output) => {
      // PostgreSQL connects on first use, and a wrong URL should fail here and not in the page.
      await gate.list({ limit: 1 });
      const inspector = await serveInspector(store, { port, label }).catch((error: unknown) => {
        throw portFailure(error, port) ?? error;
      });
      try {
        // Listening first, since whoever reads the address may interrupt at once.
        const interrupted = output.interrupted();
        const { url } = inspector;
        await output.lines([
          switches.has('json') ? toJsonLine({ url }) : `Inspecting ${label} at ${url} (Ctrl-C stops)`,
        ]);
        await interrupted;
      } finally {
        await inspector.close();
      }
    };
  },
};

function portFailure(error: unknown, port: number): Failure | undefined {
  const { code, cause } = error as { code?: string; cause?: { code?: string } };
  const problem = PORT_PROBLEMS[cause?.code ?? code ?? ''];
  if (problem === undefined) return undefined;
  return new Failure('port', `Port ${port} ${problem}. Pass another --port, or none for any that is free.`);
}
