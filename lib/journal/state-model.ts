import { Attempt, type Services } from '../action/attempt';
import { DefinitionError, LoadError, messageOf, StateError } from '../errors';
import { State } from '../state/state';
import type { Position } from '../records/position';
import type { Snapshot } from '../records/snapshot';
import type { StoredDescription } from '../store/state-store';
import { requireCount } from '../support/arguments';
import { isRecord } from '../support/objects';
import { abandon, isThenable, type Task } from '../support/task';
import type { Check, Environment } from '../validation/context';
import { compileInput } from '../validation/input-check';
import type { InputType } from '../validation/input-types';

/** How a graph or timeline keeps its state. */
export interface StateSettings {
  /** How many steps can be undone. 1,000 by default; `Infinity` keeps all. */
  readonly historyLimit?: number;
  /** A DTO or Standard Schema that the whole state must pass before each commit. */
  readonly schema?: InputType;
  /** Raise it when stored state needs a migration. 1 by default. */
  readonly version?: number;
  /** By the version that each leads to: takes the state of the version before, and gives the new state or its values. */
  readonly migrations?: Readonly<Record<number, { migrate(state: State): object }['migrate']>>;
}

/** The keys of {@link StateSettings}. */
export const STATE_SETTINGS = ['historyLimit', 'schema', 'version', 'migrations'];

/** What a journal must know of the graph or timeline that writes to it. */
export abstract class StateModel {
  /** Null for a timeline. */
  abstract readonly graph: string | null;
  abstract readonly description: StoredDescription | undefined;
  /** The keys that queries can use. Undefined if the store's are to be left as they are. */
  readonly index: readonly string[] | undefined;
  /** Whether classes that are not registered are read as plain data. Such a state must never be stored. */
  readonly anyClass: boolean = false;
  readonly version: number;
  readonly historyLimit: number;
  readonly schema: Check | undefined;
  private readonly migrations: NonNullable<StateSettings['migrations']>;

  protected constructor({ historyLimit = 1000, schema, version = 1, migrations = {} }: StateSettings) {
    if (!Number.isSafeInteger(version) || version < 1)
      throw new DefinitionError('`version` must be a whole number of 1 or more.');
    const leadsHere = ([to, migrate]: [string, unknown]): boolean =>
      /^\d+$/.test(to) && +to >= 2 && +to <= version && typeof migrate === 'function';
    if (!isRecord(migrations) || !Object.entries(migrations).every(leadsHere)) {
      throw new DefinitionError(
        `\`migrations\` must hold functions by the version that each leads to, from 2 up to \`version\` (${version}).`,
      );
    }
    this.version = version;
    this.migrations = migrations;
    this.historyLimit = requireCount('historyLimit', historyLimit);
    this.schema = schema === undefined ? undefined : compileInput('`schema`', schema).check;
  }

  /** A stored position in today's names. Throws `LoadError` if it names an action that is gone. */
  abstract place(id: string, position: Position | undefined): Position | undefined;

  /** Whether a stored application with this `graph` is one of this model's. */
  isCalled(graph: string | null): boolean {
    return graph === this.graph;
  }

  /** Brings what was loaded up to this version. */
  migrate(id: string, loaded: Pick<Snapshot, 'version' | 'values' | 'position'>): State {
    if (loaded.version > this.version) {
      throw new LoadError(
        id,
        `its "version" is ${loaded.version}, and this program knows only up to ${this.version}. Run the newer program.`,
      );
    }
    let state = State.wrap(loaded.values);
    for (let version = loaded.version + 1; version <= this.version; version++) {
      const migration = this.migrations[version];
      if (migration === undefined)
        throw new LoadError(
          id,
          `its "version" is ${loaded.version}, and there is no migration to ${version}. Add one.`,
        );
      try {
        const migrated = migration(state);
        if (isThenable(migrated)) {
          abandon(migrated);
          throw new Error('A migration must be synchronous.');
        }
        state = State.of(migrated);
      } catch (cause) {
        throw new LoadError(id, `the migration to version ${version} failed: ${messageOf(cause)}`, { cause });
      }
    }
    return state;
  }

  /** Refuses a state that breaks the schema. `origin` says where it came from, as the start of a sentence. */
  *checkSchema(state: State, environment: Environment, origin: string): Task<void> {
    const outcome = this.schema && (yield* this.schema.run(state, state.getAll(), environment));
    if (outcome?.ok === false)
      throw new StateError(`${origin} breaks the schema, so it was not stored: ${outcome.error.message}`);
  }

  /** {@link checkSchema}, outside any step. */
  *checkSchemaAlone(state: State, services: Services, origin: string): Task<void> {
    if (this.schema !== undefined)
      yield* this.checkSchema(state, Attempt.alone(services, undefined, undefined, true), origin);
  }
}
