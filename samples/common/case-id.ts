/** Whether a cell can be an application's id: one line, within the gate's default limit on its length. */
export function isCaseId(text: string): boolean {
  return /^(?!.*\0).{1,255}$/.test(text);
}
