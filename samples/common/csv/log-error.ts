/** A log cannot be read at all. The message names the cause. */
export class LogError extends Error {
  override readonly name = 'LogError';
}
