#!/usr/bin/env node
import { EXIT } from './failure';
import { runCommand } from './run-command';

// A reader that has seen enough, such as `head`, closes the pipe. That is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') process.exit(EXIT.ok);
  console.error(`stategate: Cannot write the output (${error.message}).`);
  process.exit(EXIT.unexpected);
});
process.stderr.on('error', () => undefined);

void runCommand(process.argv.slice(2), {
  print: (text) => new Promise((resolve) => process.stdout.write(text, () => resolve())),
  warn: (text) => void process.stderr.write(text),
  // Heard once, so that a second Ctrl-C ends a shutdown that hangs.
  interrupted: () =>
    new Promise((resolve) => {
      for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => resolve());
    }),
}).then((exitCode) => (process.exitCode = exitCode));
