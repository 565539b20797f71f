import { runCommand } from 'stategate/cli';
import type { Address } from '../services/store-address';

/** What a run of the command left behind. */
export interface Ran {
  code: number;
  stdout: string;
  stderr: string;
}

/** Runs the command in this process. A server is stopped once `visit` has finished with what it printed. */
export async function stategate(args: string[], visit?: (stdout: string) => Promise<void>): Promise<Ran> {
  const ran = { stdout: '', stderr: '' };
  const code = await runCommand(args, {
    async print(text) {
      ran.stdout += text;
      await visit?.(ran.stdout);
    },
    warn: (text) => void (ran.stderr += text),
    interrupted: async () => undefined,
  });
  return { code, ...ran };
}

/** The arguments that name the store at an address. */
export function storeArguments(address: Address): string[] {
  return address.kind === 'sqlite' ? [address.path] : [address.url, '--schema', address.schema];
}

/** The values that `--json` printed. */
export function jsonLines({ stdout }: Ran): any[] {
  return stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}
