// The engine removes an application whose entrypoint rejects, but not once that has entered children.
import { type ApplicationRecord, type Stategate, UsageError } from '../index';
import type { Exchange } from './exchange';
import { waitOutConflict } from './stepping';

/** Deletes an application that a child has rejected, unless a step at any depth has committed or a message waits. */
export async function discardFamily(exchange: Exchange): Promise<boolean> {
  const { gate, id, grant } = exchange;
  for (let tries = 0; ; tries++) {
    const record = await exchange.find();
    if (record === undefined) return true;
    if ((await hasCommitted(gate, record)) || (await hasMessages(gate, record))) return false;
    try {
      await gate.delete(id, { tenant: grant.tenant });
      return true;
    } catch (error) {
      if (!(await waitOutConflict(error, tries))) throw error;
    }
  }
}

async function hasCommitted(gate: Stategate, { tenant, id, action }: ApplicationRecord): Promise<boolean> {
  if (action !== null) return true;
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await gate.list({ tenant, parent: id, limit: 1000, cursor });
    for (const child of page.items) if (await hasCommitted(gate, child)) return true;
    cursor = page.cursor;
  }
  return false;
}

async function hasMessages(gate: Stategate, { tenant, id }: ApplicationRecord): Promise<boolean> {
  try {
    return (await gate.messages(id, { tenant, limit: 1 })).items.length > 0;
  } catch (error) {
    // This store keeps none.
    if (error instanceof UsageError) return false;
    throw error;
  }
}
