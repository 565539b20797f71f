// What every throwaway server needs from the machine.
const { spawnSync } = require('node:child_process');
const { once } = require('node:events');
const { createServer } = require('node:net');

/** A loopback port that was free a moment ago. */
async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Under root, the `uid` and `gid` of the first of these users that exists. Empty for anyone else. */
function unprivilegedUser(...names) {
  if (process.getuid?.() !== 0) return {};
  for (const name of names) {
    const [uid, gid] = ['-u', '-g'].map((flag) => spawnSync('id', [flag, name], { encoding: 'utf8' }));
    if (uid.status === 0) return { uid: Number(uid.stdout), gid: Number(gid.stdout) };
  }
  // A bare machine may lack `id`. This is nobody's number on Linux, and needs no entry in /etc/passwd to work.
  if (names.includes('nobody')) return { uid: 65534, gid: 65534 };
  throw new Error(`Cannot drop root: there is no user ${names.join(' or ')}.`);
}

module.exports = { freePort, unprivilegedUser };
