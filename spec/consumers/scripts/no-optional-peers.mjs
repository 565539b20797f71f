// Run inside an installation that has none of the optional peers, which the arguments name.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

for (const peer of process.argv.slice(2))
  assert.throws(() => require.resolve(peer), { code: 'MODULE_NOT_FOUND' }, `${peer} is installed.`);

for (const entry of ['', '/sqlite', '/postgres', '/http', '/testing', '/inspector'])
  require(`stategate${entry}`);

const openSqlite = () => new (require('stategate/sqlite').SqliteStore)(':memory:').close();
if (process.getBuiltinModule('node:sqlite') === undefined) assert.throws(openSqlite, /npm install libsql/);
else openSqlite();
