import { action, Stategate } from 'stategate';
import { users } from './users';

/** Applies an action that hands back what it received, and gives that. */
export async function admitted(type: any, input: unknown, gate = new Stategate()): Promise<any> {
  const echo = action({ input: type }, (state, valid) => ({ result: valid, state }));
  return (await gate.timeline({ state: users }).apply(echo as any, input)).result;
}
