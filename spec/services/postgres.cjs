// A throwaway PostgreSQL. CommonJS, so that both run.mjs and the specs can load it.
const { execFile, spawn } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { delimiter, join } = require('node:path');
const { setTimeout: pause } = require('node:timers/promises');
const { promisify } = require('node:util');
const { freePort, unprivilegedUser } = require('./host.cjs');

const DEBIAN_VERSIONS = '/usr/lib/postgresql';
const START_LIMIT_MS = 60_000;
const SHUTDOWN_SIGNALS = { fast: 'SIGINT', immediate: 'SIGQUIT' };

/** The folder that holds PostgreSQL's server programs, or undefined. */
function findPostgres() {
  const debian = (existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS) : [])
    .sort((a, b) => Number(b) - Number(a))
    .map((version) => join(DEBIAN_VERSIONS, version, 'bin'));
  return [...(process.env.PATH ?? '').split(delimiter), ...debian].find((folder) =>
    ['initdb', 'postgres'].every((program) => existsSync(join(folder, program))),
  );
}

/** A server on loopback, with its data in a temporary folder. */
class PostgresServer {
  #binaries;
  #user = unprivilegedUser('postgres', 'nobody');
  #folder = mkdtempSync(join(tmpdir(), 'stategate-postgres-'));
  // Any local user can reach the port, and a superuser can run programs.
  #password = randomUUID();
  #port;
  #running;

  constructor(binaries) {
    this.#binaries = binaries;
  }

  /** Makes a cluster with the programs in `binaries`, and starts it. */
  static async launch(binaries) {
    const server = new PostgresServer(binaries);
    try {
      await server.#createCluster();
      await server.start();
      return server;
    } catch (error) {
      await server.dispose();
      throw error;
    }
  }

  /** Stays the same across restarts. */
  get url() {
    return `postgres://stategate:${this.#password}@127.0.0.1:${this.#port}/postgres`;
  }

  /** Resolves once the server accepts connections. */
  async start() {
    this.#port ??= await freePort();
    const settings = [
      `port=${this.#port}`,
      'listen_addresses=127.0.0.1',
      'unix_socket_directories=',
      'fsync=on',
      'lc_messages=C',
    ];
    const child = spawn(
      join(this.#binaries, 'postgres'),
      ['-D', 'data', ...settings.flatMap((setting) => ['-c', setting])],
      { ...this.#user, cwd: this.#folder, stdio: ['ignore', 'ignore', 'pipe'] },
    );
    const ended = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
    this.#running = { child, ended };
    let log = '';
    const ready = new Promise((resolve) =>
      child.stderr.on('data', (text) => {
        log = (log + text).slice(-4000);
        if (log.includes('database system is ready to accept connections')) resolve('ready');
      }),
    );
    const outcome = await Promise.race([ready, ended, pause(START_LIMIT_MS, 'timed out', { ref: false })]);
    if (outcome !== 'ready') throw new Error(`PostgreSQL did not start (${outcome}).\n${log}`);
  }

  /** `immediate` is a crash: the next start has to recover from the write-ahead log. */
  async stop(mode = 'fast') {
    this.#running?.child.kill(SHUTDOWN_SIGNALS[mode]);
    await this.#running?.ended;
    this.#running = undefined;
  }

  /** Stops the server and deletes its data. */
  async dispose() {
    await this.stop('immediate');
    rmSync(this.#folder, { recursive: true, force: true });
  }

  async #createCluster() {
    const passwordFile = join(this.#folder, 'password');
    writeFileSync(passwordFile, this.#password);
    const { uid, gid } = this.#user;
    if (uid !== undefined) for (const path of [this.#folder, passwordFile]) chownSync(path, uid, gid);
    // --no-sync spares only the empty cluster's files a flush. The server itself syncs every commit.
    const flags = '-D data -U stategate --pwfile=password -A scram-sha-256 -E UTF8 --locale=C --no-sync';
    await promisify(execFile)(join(this.#binaries, 'initdb'), flags.split(' '), {
      ...this.#user,
      cwd: this.#folder,
    });
  }
}

module.exports = { findPostgres, PostgresServer };
