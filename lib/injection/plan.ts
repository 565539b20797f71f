import type { Binding } from './bindings';

/** Why something cannot be built. */
export interface Gap {
  /** Present if the token is one that calls supply, so that it is no mistake of wiring. */
  readonly scoped?: unknown;
  readonly problem: string;
}

/** What a part of a plan says of all that is below it. */
export interface Summary {
  readonly gaps: readonly Gap[];
  /** Whether there is a gap here or further down. */
  readonly hasGaps: boolean;
  /** Whether it takes an automatic binding, which the user's container does not have. */
  readonly isOurs: boolean;
  /** The first token of `scoped` that it injects, bound or not. */
  readonly scoped: unknown;
}

/** One injection, and what meets it unless the call's scope does. */
export interface Need extends Summary {
  readonly token: unknown;
  readonly isMultiple: boolean;
  /** An alias is a need in turn. */
  readonly sources: readonly (Source | Need)[];
}

/** A binding, and what it is built from. */
export interface Source extends Summary {
  readonly binding: Binding;
  /** Whether the binding itself is an automatic one. */
  readonly isAutomatic: boolean;
  /** Undefined for a parameter that is left to its default. */
  readonly parameters: readonly (Need | undefined)[];
  readonly properties: readonly (readonly [string | symbol, Need])[];
  readonly postConstruct: readonly (string | symbol)[];
}

/** The tokens that a call supplies. */
export interface Supplied {
  has(token: unknown): boolean;
}

/** All that a source injects. */
export function needsOf({ parameters, properties }: Pick<Source, 'parameters' | 'properties'>): Need[] {
  return [...parameters.filter((need) => need !== undefined), ...properties.map(([, need]) => need)];
}

/** Sums up the parts below one that has these gaps of its own. */
export function summarize(parts: readonly Summary[], gaps: readonly Gap[]): Summary {
  return {
    gaps,
    hasGaps: gaps.length > 0 || parts.some((part) => part.hasGaps),
    isOurs: parts.some((part) => part.isOurs),
    scoped: parts.find((part) => part.scoped !== undefined)?.scoped,
  };
}

/** The gaps that are left in a plan when a call supplies these tokens. */
export function gapsOf(part: Need | Source, supplied: Supplied | undefined, found: Gap[] = []): Gap[] {
  if (!part.hasGaps || ('token' in part && supplied?.has(part.token) === true)) return found;
  for (const gap of part.gaps) if (!found.some(({ problem }) => problem === gap.problem)) found.push(gap);
  if ('token' in part) {
    for (const source of part.sources) gapsOf(source, supplied, found);
  } else if (part.binding.scope !== 'Singleton') {
    // No scope reaches into a singleton, so all the gaps below it are already its own.
    for (const need of part.parameters) if (need !== undefined) gapsOf(need, supplied, found);
    for (const [, need] of part.properties) gapsOf(need, supplied, found);
  }
  return found;
}

/** A token, for a message. */
export function nameOf(token: unknown): string {
  return typeof token === 'function' ? token.name : String(token);
}
