// A throwaway Redis. CommonJS, so that both run.mjs and the specs can load it.
const { spawn } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const { existsSync, mkdtempSync, chownSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { delimiter, join } = require('node:path');
const { setTimeout: pause } = require('node:timers/promises');
const { freePort, unprivilegedUser } = require('./host.cjs');

const START_LIMIT_MS = 60_000;

/** The folder that holds `redis-server`, or undefined. */
function findRedis() {
  return (process.env.PATH ?? '').split(delimiter).find((folder) => existsSync(join(folder, 'redis-server')));
}

/** A server on loopback that saves nothing, so a restart empties it. */
class RedisServer {
  #binaries;
  #user = unprivilegedUser('redis', 'nobody');
  #folder = mkdtempSync(join(tmpdir(), 'stategate-redis-'));
  // Any local user can reach the port.
  #password = randomUUID();
  #port;
  #running;

  constructor(binaries) {
    this.#binaries = binaries;
    if (this.#user.uid !== undefined) chownSync(this.#folder, this.#user.uid, this.#user.gid);
  }

  /** Starts the `redis-server` in `binaries`. */
  static async launch(binaries) {
    const server = new RedisServer(binaries);
    try {
      await server.start();
      return server;
    } catch (error) {
      await server.dispose();
      throw error;
    }
  }

  /** Stays the same across restarts. */
  get url() {
    return `redis://:${this.#password}@127.0.0.1:${this.#port}`;
  }

  /** Resolves once the server accepts connections. */
  async start() {
    this.#port ??= await freePort();
    const child = spawn(join(this.#binaries, 'redis-server'), ['-'], {
      ...this.#user,
      cwd: this.#folder,
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    const ended = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
    this.#running = { child, ended };
    // Settings go through stdin, which keeps the password out of the process list.
    child.stdin.on('error', () => undefined);
    child.stdin.end(`port ${this.#port}\nbind 127.0.0.1\nrequirepass ${this.#password}\nsave ""\n`);
    let log = '';
    const ready = new Promise((resolve) =>
      child.stdout.on('data', (text) => {
        log = (log + text).slice(-4000);
        if (log.includes('Ready to accept connections')) resolve('ready');
      }),
    );
    const outcome = await Promise.race([ready, ended, pause(START_LIMIT_MS, 'timed out', { ref: false })]);
    if (outcome !== 'ready') throw new Error(`Redis did not start (${outcome}).\n${log}`);
  }

  /** Ends the server as a crash would. */
  async stop() {
    this.#running?.child.kill('SIGKILL');
    await this.#running?.ended;
    this.#running = undefined;
  }

  /** Stops the server and deletes its folder. */
  async dispose() {
    await this.stop();
    rmSync(this.#folder, { recursive: true, force: true });
  }
}

module.exports = { findRedis, RedisServer };
