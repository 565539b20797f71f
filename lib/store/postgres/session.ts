import { NotAttemptedError } from '../not-attempted';
import type { Row } from '../sql';
import type { Dialogue } from '../sql-filters';
import type { Dialect } from '../sql-lists';
import type { Database } from './database';
import { explainUnsent } from './explain';
import { prepareTables } from './tables';
import { NOW, type Tables } from './terms';

/** Runs a store's statements once its tables are ready. */
export class Session {
  private ready: Promise<number> | undefined;

  constructor(
    private readonly db: Database,
    private readonly tables: Tables,
    private readonly settings: {
      readonly schema: string;
      readonly readOnly: boolean;
      readonly upgrade: boolean;
    },
  ) {}

  /** Gives the format of the tables once they are ready. A failure is forgotten, so that the store works once the server does. */
  open(): Promise<number> {
    const { schema, readOnly, upgrade } = this.settings;
    return (this.ready ??= prepareTables(this.db, schema, readOnly, upgrade).catch((error: unknown) => {
      this.ready = undefined;
      throw explainUnsent(error);
    }));
  }

  async dialect(): Promise<Dialect> {
    const format = await this.open();
    return {
      ...this.tables,
      placeholder: (n) => `$${n}`,
      find: 'strpos',
      now: NOW,
      format,
      namesIndexes: false,
    };
  }

  async read(sql: string, values: unknown[], spareAfterMs?: number): Promise<Row[]> {
    await this.open();
    return this.db.joined?.run(sql, values) ?? this.db.query(sql, values, spareAfterMs);
  }

  async write(sql: string, values: unknown[], spareAfterMs?: number): Promise<Row[]> {
    if (this.settings.readOnly) throw new NotAttemptedError('This PostgresStore is read-only.');
    return this.read(sql, values, spareAfterMs);
  }

  async converse<T>(begin: (dialect: Dialect) => Dialogue<T>): Promise<T> {
    const dialogue = begin(await this.dialect());
    let next = dialogue.next();
    while (next.done !== true) next = dialogue.next(await this.read(...next.value));
    return next.value;
  }
}
