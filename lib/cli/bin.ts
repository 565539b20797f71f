#!/usr/bin/env node
import { EXIT } from './failure';
import { mayWrite, runCommand } from './run-command';

const args = process.argv.slice(2);

// A reader that has seen enough, such as `head`, closes the pipe. That is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A command that writes goes on, or it would report success with half of its work done.
  if (error.code === 'EPIPE') return mayWrite(args) ? undefined : process.exit(EXIT.ok);
  console.error(`stategate: Cannot write the output (${error.message}).`);
  process.exit(EXIT.unexpected);
});
process.stderr.on('error', () => undefined);

void runCommand(args, {
  print: (text) => new Promise((resolve) => process.stdout.write(text, () => resolve())),
  warn: (text) => void process.stderr.write(text),
  // Heard once, so that a second Ctrl-C ends a shutdown that hangs.
  interrupted: () =>
    new Promise((resolve) => {
      for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => resolve());
    }),
}).then((exitCode) => (process.exitCode = exitCode));
