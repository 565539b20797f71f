// Runs a command beside throwaway servers: node spec/services/run.mjs [--postgres] COMMAND...
// With --postgres, only that one is started.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { findPostgres, PostgresServer } from './postgres.cjs';
import { findRedis, RedisServer } from './redis.cjs';

// `launch` gives `{ url, dispose() }`. `binariesVariable` lets a spec launch a server of its own to restart.
const SERVICES = [
  {
    name: 'PostgreSQL',
    urlVariable: 'STATEGATE_POSTGRES_URL',
    binariesVariable: 'STATEGATE_POSTGRES_BIN',
    find: findPostgres,
    launch: PostgresServer.launch,
  },
  {
    name: 'Redis',
    urlVariable: 'STATEGATE_REDIS_URL',
    binariesVariable: 'STATEGATE_REDIS_BIN',
    find: findRedis,
    launch: RedisServer.launch,
  },
];

const onlyPostgres = process.argv[2] === '--postgres';
const wanted = SERVICES.filter(({ name }) => !onlyPostgres || name === 'PostgreSQL');
const [program, ...args] = process.argv.slice(onlyPostgres ? 3 : 2);
const servers = [];
let command;
let interruption;

/** Starts each service that has no URL yet, and gives the command's environment. */
async function startServices() {
  const env = { ...process.env };
  for (const { name, urlVariable, binariesVariable, find, launch } of wanted) {
    const binaries = env[binariesVariable] || find();
    if (binaries) env[binariesVariable] = binaries;
    if (env[urlVariable]) continue;
    if (!binaries) throw new Error(`${name} is not installed. Install it, or set ${urlVariable}.`);
    servers.push(await launch(binaries));
    env[urlVariable] = servers.at(-1).url;
  }
  return env;
}

function exitCodeOf(signal) {
  return 128 + constants.signals[signal];
}

/** Signals the command's whole group, since npm and shells do not always pass a signal on. */
function signalCommand(signal) {
  try {
    if (command?.pid !== undefined) process.kill(-command.pid, signal);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

async function run() {
  if (program === undefined) throw new Error('Usage: node spec/services/run.mjs [--postgres] COMMAND...');
  const env = await startServices();
  if (interruption) return exitCodeOf(interruption);
  command = spawn(program, args, { env, stdio: 'inherit', detached: true });
  const [code, signal] = await once(command, 'exit');
  return code ?? exitCodeOf(signal);
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT']) {
  process.on(signal, () => {
    signalCommand(interruption ? 'SIGKILL' : signal);
    interruption = signal;
  });
}

try {
  process.exitCode = await run();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await Promise.all(servers.map((server) => server.dispose()));
}
