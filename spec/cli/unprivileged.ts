// Runs the commands that its parent asks for, as a user whom file permissions bind.
import { SqliteStore } from 'stategate/sqlite';
import { stategate } from './terminal';

const NOBODY = 65_534;

async function main(): Promise<void> {
  // Loads the driver and the page first, since that user may be unable to read the checkout.
  await stategate(['inspect', process.argv[2]!]);
  if (process.getuid!() === 0) {
    process.setgroups!([]);
    process.setgid!(NOBODY);
    process.setuid!(NOBODY);
  }
  let kept: SqliteStore | undefined;
  /** `watch` counts through one store that stays open, as that of `inspect` does. */
  async function answer(args: string[]): Promise<unknown> {
    if (args[0] !== 'watch') return stategate(args);
    kept ??= new SqliteStore(args[1]!, { readOnly: true });
    return (await kept.list({ limit: 100 })).items.length;
  }
  process.on(
    'message',
    (args: string[]) =>
      void answer(args)
        .catch(String)
        .then((result) => process.send!(result)),
  );
  process.send!('ready');
}

void main();
