import { spawn } from 'node:child_process';
import { chownSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, unprivilegedUser } from './host.cjs';

/** Starts the program `binary` on loopback, pooling by transaction for the server at `serverUrl`. */
export async function launchPgBouncer(binary: string, serverUrl: string, settings: string[] = []) {
  if (!existsSync(binary)) throw new Error(`There is no PgBouncer at ${binary}.`);
  const url = new URL(serverUrl);
  const folder = mkdtempSync(join(tmpdir(), 'stategate-pgbouncer-'));
  const user: { uid?: number; gid?: number } = unprivilegedUser('postgres', 'nobody');
  const port = await freePort();
  const lines = [
    '[databases]',
    `* = host=${url.hostname} port=${url.port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = scram-sha-256',
    'auth_file = users',
    'pool_mode = transaction',
    'default_pool_size = 3',
    // Wipes the session after every transaction, so that nothing can work by luck.
    'server_reset_query_always = 1',
    ...settings,
  ];
  writeFileSync(join(folder, 'pgbouncer.ini'), lines.join('\n'));
  writeFileSync(join(folder, 'users'), `"${url.username}" "${url.password}"\n`);
  if (user.uid !== undefined) chownSync(folder, user.uid, user.gid!);
  const child = spawn(binary, ['pgbouncer.ini'], {
    ...user,
    cwd: folder,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const ended = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
  let log = '';
  const ready = new Promise((resolve) =>
    child.stderr.on(
      'data',
      (text) => (log = (log + text).slice(-4000)).includes('process up') && resolve('ready'),
    ),
  );
  async function dispose() {
    child.kill('SIGKILL');
    await ended;
    rmSync(folder, { recursive: true, force: true });
  }
  if ((await Promise.race([ready, ended])) !== 'ready') {
    await dispose();
    throw new Error(`PgBouncer did not start.\n${log}`);
  }
  url.host = `127.0.0.1:${port}`;
  return { url: url.href, dispose };
}
