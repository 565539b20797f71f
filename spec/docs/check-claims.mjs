// Runs in the process of a page, and checks the claims that claims.ts found in its comments.
import { inspect, isDeepStrictEqual } from 'node:util';

/** Fails the process if a claim on one of these lines is false, or is never reached. */
export function expectClaims(page, lines) {
  const unreached = new Set(lines);
  const problems = [];
  process.on('exit', () => {
    for (const line of unreached) problems.push(`${page}:${line}: this claim was never reached`);
    for (const problem of problems) console.error(problem);
    if (problems.length > 0) process.exitCode = 1;
  });

  // A false claim is noted rather than thrown, or an example's own `catch` could swallow it.
  function judge(line, holds, problem) {
    unreached.delete(line);
    if (!holds) problems.push(`${page}:${line}: ${problem}`);
  }

  function judgeError(line, error, claim) {
    const [name, ...text] = claim.split(': ');
    const holds = error?.name === name && error.message.includes(text.join(': '));
    judge(line, holds, `expected ${claim}, but it threw ${String(error)}`);
  }

  const show = (value) => inspect(value, { depth: null });

  return {
    equal(line, actual, expected) {
      judge(line, isDeepStrictEqual(actual, expected), `expected ${show(expected)}, but got ${show(actual)}`);
      return actual;
    },
    throws(line, work, claim) {
      try {
        work();
        judge(line, false, `expected ${claim}, but nothing was thrown`);
      } catch (error) {
        judgeError(line, error, claim);
      }
    },
    rejects(line, work, claim) {
      return work().then(
        () => judge(line, false, `expected ${claim}, but nothing was thrown`),
        (error) => judgeError(line, error, claim),
      );
    },
  };
}
