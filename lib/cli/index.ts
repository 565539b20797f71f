export type { Terminal } from './command';
export { runCommand } from './run-command';
