import type { Arguments, Flag } from './command';
import { Failure } from './failure';
import { counted } from './text';

/** The flags of every command that writes. */
export const CONFIRM_FLAGS: Readonly<Record<string, Flag>> = {
  yes: { help: 'go ahead even if it is more than one application' },
  'dry-run': { help: 'only say what it would touch, even with --yes' },
};

/** Whether the command line allows a change to this many applications. */
export function mayAct({ switches }: Arguments, count: number): boolean {
  return !switches.has('dry-run') && (count <= 1 || switches.has('yes'));
}

/** Ends a command that has only said what it would touch. A script must not take a missing --yes for success. */
export function endPreview({ switches }: Arguments, verb: string, count: number): void {
  if (!switches.has('dry-run'))
    throw new Failure('unconfirmed', `Nothing was changed. Pass --yes to ${verb} ${counted(count)}.`);
}
