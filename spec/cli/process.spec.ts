import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { useCleanup, useDurableStore } from '../support/stores';
import { storeTabs } from './tabs';
import { stategate, storeArguments } from './terminal';

const ROOT = join(__dirname, '../..');

describe('the command as a process', () => {
  const open = useDurableStore('sqlite');
  const atEnd = useCleanup();
  const path = () => storeArguments(open.address())[0]!;
  beforeEach(() => storeTabs(open()));

  function start(...args: string[]) {
    const child = spawn(process.execPath, ['--import', 'tsx', 'lib/cli/bin.ts', ...args], {
      cwd: ROOT,
      // Some versions of Node warn that node:sqlite is experimental.
      env: { ...process.env, NODE_NO_WARNINGS: '1' },
    });
    atEnd(() => child.kill('SIGKILL'));
    let stderr = '';
    child.stderr.on('data', (chunk) => (stderr += chunk));
    return { child, ended: once(child, 'close').then(([code]) => ({ code, stderr })) };
  }

  it('is quiet when its reader has gone', async () => {
    const { child, ended } = start('history', path(), 'T1');
    child.stdout.destroy();
    expect(await ended).toEqual({ code: 0, stderr: '' });
  });

  it('serves the page, refuses to share its port, and ends cleanly on Ctrl-C', async () => {
    const { child, ended } = start('inspect', path(), '--json');
    const url = new URL(JSON.parse(String((await once(child.stdout, 'data'))[0])).url);
    expect((await fetch(url)).headers.get('content-type')).toContain('text/html');
    expect(await stategate(['inspect', path(), '--port', url.port])).toEqual({
      code: 5,
      stdout: '',
      stderr: expect.stringContaining(`Port ${url.port} is in use`),
    });
    child.kill('SIGINT');
    expect(await ended).toEqual({ code: 0, stderr: '' });
  });
});
