import { ApplicationNotFoundError, ConflictError } from '../../errors';
import { grantOf, type Row } from '../sql';
import type { ApplicationKey, Grant, Lease } from '../state-store';
import type { Connection } from './connection';
import { HELD, KEY, LEASE } from './statements';

/** The leases of a SQLite store. Each change is a transaction of its own. */
export class Leases {
  constructor(
    private readonly db: Connection,
    readonly ms: number,
  ) {}

  /** An application's lease, with what `acquire` reports of it. */
  rowOf({ tenant, id }: ApplicationKey): Row | undefined {
    return this.db.all(LEASE, tenant, id)[0];
  }

  acquire(lease: Lease): Grant {
    const { tenant, id, owner } = lease;
    return this.db.write(() => {
      const row = this.rowOf(lease);
      if (row === undefined) throw new ApplicationNotFoundError(id);
      const [now, endsAt] = [Date.now(), Number(row.lease_ends_at)];
      if (row.lease_owner !== owner && endsAt > now) throw new ConflictError('conflict', id);
      const takeovers = Math.max(Number(row.takeovers), endsAt > 0 && endsAt <= now ? 1 : 0);
      const take = `UPDATE stategate_applications SET lease_owner = ?, lease_ends_at = ?, takeovers = ? WHERE ${KEY}`;
      this.db.run(take, owner, now + this.ms, takeovers, tenant, id);
      return grantOf(row, this.ms, takeovers);
    });
  }

  /** With `takeovers`, it sets that count too. */
  renew({ tenant, id, owner }: Lease, takeovers: number | null): void {
    const renew = `UPDATE stategate_applications SET lease_ends_at = ?, takeovers = coalesce(?, takeovers) WHERE ${HELD}`;
    this.db.write(() => {
      const now = Date.now();
      if (this.db.run(renew, now + this.ms, takeovers, tenant, id, owner, now) === 0)
        throw new ConflictError('lease_lost', id);
    });
  }

  /** A lease that has run out stays as it is, which tells the next owner that it takes over. */
  release({ tenant, id, owner }: Lease): void {
    const release = `UPDATE stategate_applications SET lease_ends_at = 0 WHERE ${HELD}`;
    this.db.write(() => this.db.run(release, tenant, id, owner, Date.now()));
  }
}
