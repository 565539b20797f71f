const REDRAW_MS = 100;

/** Passes the items on, and counts them on one line of the terminal. A pipe or a file gets nothing. */
export function* withProgress<T>(label: string, items: readonly T[]): Generator<T> {
  const terminal = process.stderr;
  if (!terminal.isTTY) return yield* items;
  let drawnAt = 0;
  try {
    for (const [done, item] of items.entries()) {
      if (Date.now() - drawnAt >= REDRAW_MS) {
        terminal.write(`\r${label} ${done} of ${items.length}`);
        drawnAt = Date.now();
      }
      yield item;
    }
  } finally {
    terminal.cursorTo(0);
    terminal.clearLine(0);
  }
}
