import type { Try } from './records';

/** What the provider did for one idempotency key. */
export interface Effect {
  /** The tries that asked for it. Only the first did anything. */
  readonly tries: Try[];
  /** The requests to take it back that succeeded, each with how many commits its application had by then. */
  readonly compensations: { key: string; commits: number }[];
  /** Whether a request to take it back failed. */
  resisted: boolean;
}

/** A provider that recognises repeats by their key. So an effect that was taken back stays so, if its key comes again. */
export class Ledger {
  readonly effects = new Map<string, Effect>();

  perform(by: Try): void {
    const effect = this.effectOf(by) ?? { tries: [], compensations: [], resisted: false };
    effect.tries.push(by);
    this.effects.set(by.key!, effect);
  }

  effectOf({ key }: Try): Effect | undefined {
    return this.effects.get(key!);
  }

  stands(by: Try): boolean {
    return this.effectOf(by)?.compensations.length === 0;
  }
}
