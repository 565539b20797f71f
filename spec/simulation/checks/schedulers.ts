// Checks on how schedulers and workers behave: how much they run, how they stop, and what they log.
import type { Process } from '../world/process';
import type { World } from '../world/world';

/** How long `stop()` waits for the steps that it has aborted. A timer of 0 ms takes 1. */
const STOP_GRACE_MS = 2001;
/** These name an application too, and give no reason for its failure. */
const ABOUT_LEASE = /^Could not (renew|release)/;

/** Judges what a process is running, at the moment that it begins one more body or compensation. */
export function checkRunning({ world, name, call, running }: Process): void {
  if (call.kind === 'serve' && call.outcome !== undefined)
    world.fail('a stop ends the scheduler', `${name} began user code after its stop`);
  if (call.concurrency === undefined) return;
  // Nothing can end code that ignores its signal, so that does not keep its slot.
  const heeded = [...running].filter((code) => code.call === call && !code.signal.aborted);
  const roots = new Set(heeded.map(({ app }) => world.rootOf(app).alias));
  if (roots.size > call.concurrency)
    world.fail(
      'concurrency is kept',
      `${name} runs ${[...roots].join(' and ')}, with room for ${call.concurrency}`,
    );
}

/** Judges a `stop()` that took `ms`. */
export function checkStop({ world, name }: Process, ms: number, timeoutMs: number): void {
  if (ms > timeoutMs + STOP_GRACE_MS)
    world.fail('a stop ends the scheduler', `${name} took ${ms} ms to stop within ${timeoutMs}`);
}

/** Looks for each breakdown in the log. That of a child is its parent's to route, or to fail with. */
export function checkLogs(world: World): void {
  for (const { app, status, process, call, logged } of world.breakdowns) {
    const hasCaller = call.kind === 'work' && call.outcome === 'threw';
    if (hasCaller || call.outcome === 'crashed') continue;
    world.count('logged: breakdown');
    if (
      !process.messages
        .slice(logged)
        .some((message) => message.includes(`"${app.id}"`) && !ABOUT_LEASE.test(message))
    )
      world.fail('failures are logged', `${process.name} left ${app.alias} ${status}, and did not say so`);
  }
}
