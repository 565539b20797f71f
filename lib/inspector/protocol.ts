// What the server sends to the page. It imports nothing, so that the page compiles without Node's types.

/** Why something could not be read. */
export interface Problem {
  readonly kind: 'missing' | 'pruned' | 'damaged' | 'invalid' | 'unavailable';
  readonly message: string;
}

/** An application or timeline, as lists show it. */
export interface Listed {
  readonly id: string;
  readonly tenant: string;
  readonly nonce: string;
  readonly graph: string | null;
  readonly status: string;
  readonly action: string | null;
  readonly sequence: number;
  readonly parent: string | null;
  readonly forkedFrom: { readonly id: string; readonly sequence: number } | null;
  readonly wakeAt: number | null;
  readonly updatedAt: number;
}

/** A page of applications. */
export interface Listing {
  readonly items: readonly Listed[];
  readonly cursor: string | null;
}

/** One action of a graph. */
export interface ActionShape {
  readonly name: string;
  readonly input: string | null;
  readonly filters: readonly string[];
  readonly reads: readonly string[] | null;
  readonly writes: readonly string[];
  readonly tags: readonly string[];
  readonly children: readonly string[];
}

/** One transition of a graph. */
export interface TransitionShape {
  readonly from: string;
  readonly to: string;
  readonly kind: string;
  readonly label: string;
}

/** A graph's stored description. */
export interface GraphShape {
  readonly version: number;
  readonly entrypoint: string;
  readonly actions: readonly ActionShape[];
  readonly transitions: readonly TransitionShape[];
}

/** An application with its relatives. */
export interface Overview {
  readonly record: Listed & { readonly descriptionHash: string | null };
  /** The earliest step whose state is left: 0 unless it was pruned. */
  readonly base: number;
  readonly children: Listing;
  readonly forks: Listing;
}

/** A journal entry without its values, small enough to send thousands. */
export interface StepSummary {
  readonly sequence: number;
  /** An entry's kind, or `damaged`. */
  readonly kind: string;
  readonly action?: string | undefined;
  /** The action that it came from: null for the start. */
  readonly from?: string | null | undefined;
  /** It came by an `onError` transition. */
  readonly detour?: true | undefined;
  /** Where the application was afterwards: null for the start. */
  readonly at?: string | null | undefined;
  readonly duration?: number | undefined;
  readonly attempts?: number | undefined;
  /** The error, the refusal or the entry that was undone, in a few words. */
  readonly note?: string | undefined;
}

/** As much of a value as is worth sending at once. */
export interface ValueNode {
  readonly type: 'string' | 'bytes' | 'literal' | 'empty' | 'collection';
  /** A scalar as it reads, a part of a string or of bytes, or a collection's type. */
  readonly text: string;
  /** How many characters, bytes or members there are in all. */
  readonly size?: number;
  /** The offset to ask for next, if some were left out. */
  readonly next?: number | undefined;
  readonly members?: readonly (readonly [label: string, value: ValueNode])[];
}

/** One place where two states differ. An addition has no `before`, and a removal no `after`. */
export interface Difference<Value = ValueNode> {
  readonly path: string;
  readonly before?: Value;
  readonly after?: Value;
}

/** A thrown error. */
export interface ErrorShape {
  readonly name: string;
  readonly message: string;
  readonly code?: string;
}

type Path = readonly (string | number)[];

/** What a journal entry says, apart from its values. */
export interface EntryFacts {
  readonly kind: string;
  readonly action: string | null;
  readonly time: number;
  readonly duration: number | null;
  readonly version: number;
  readonly of: number | null;
  readonly attempts: number;
  readonly retried: readonly ErrorShape[];
  readonly error: ErrorShape | null;
  readonly rejection: {
    readonly code: string;
    readonly message: string;
    readonly filter: string;
    readonly path: Path;
    readonly issues?: readonly { readonly path: Path; readonly rule: string; readonly message: string }[];
  } | null;
}

/** One step in full. */
export interface StepDetail {
  readonly sequence: number;
  /** Null for the earliest state, which no entry leads to. */
  readonly entry: EntryFacts | null;
  /** `state`, `input`, `bound`, `result`, `caller` and `commands`, where there are any. */
  readonly values: Readonly<Record<string, ValueNode>>;
  /** Null if there is no state to compare with. */
  readonly differences: readonly Difference[] | null;
  readonly moreDifferences: boolean;
  /** Why the state, or the one before it, could not be rebuilt. */
  readonly stateProblem: Problem | null;
}
