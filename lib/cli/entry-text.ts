import type { Change, JournalCommand, JournalEntry, Rejection, StoredError } from '../index';
import { showTime, showValue } from './text';

/** A journal entry for people: a heading, and then one indented line for each thing that it recorded. */
export function entryLines(entry: JournalEntry): string[] {
  const { sequence, time, kind, action, of, duration, attempts, caller, retried, error, rejection } = entry;
  const { message, sent = [], cancellation } = entry;
  const heading = [
    `#${sequence}`,
    showTime(time),
    of === null ? kind : `${kind} of #${of}`,
    action,
    duration === null ? null : `${Number(duration.toFixed(1))} ms`,
    attempts > 1 ? `${attempts} tries` : null,
  ];
  const details = [
    ...valueLines({ caller }),
    ...(message ? [detail('message', `sent ${showTime(message.sentAt)} with the id ${message.id}`)] : []),
    ...(cancellation ? [detail('cancel', cancellationText(cancellation))] : []),
    ...(entry.commands?.flatMap(chainedLines) ?? commandLines(entry)),
    ...sent.map((each) => detail('sent', `${each.action} to ${each.id}`)),
    ...retried.map((thrown) => detail('retried', errorText(thrown))),
    ...(error ? [detail('error', errorText(error))] : []),
    ...(rejection ? rejectionLines(rejection) : []),
  ];
  return [heading.filter((part) => part !== null).join('  '), ...details.map(indent)];
}

function chainedLines(command: JournalCommand): string[] {
  return [detail('action', command.action ?? ''), ...commandLines(command).map(indent)];
}

function commandLines({ input, bound, result, changes }: JournalCommand): string[] {
  return [
    ...valueLines({ input, bound, result }),
    ...changes.map((change) => detail('change', changeText(change))),
  ];
}

function valueLines(values: Record<string, unknown>): string[] {
  return Object.entries(values)
    .filter(([, value]) => value !== undefined)
    .map(([label, value]) => detail(label, showValue(value)));
}

function rejectionLines({ filter, code, message, issues = [] }: Rejection): string[] {
  return [
    detail('refused', `by ${filter} (${code}): ${message}`),
    // The message already words a single issue.
    ...(issues.length > 1 ? issues : []).map((issue) =>
      detail('issue', `${issue.path.join('.') || 'input'}: ${issue.message}`),
    ),
  ];
}

function changeText(change: Change): string {
  switch (change.op) {
    case 'add':
      return `${change.key}: added ${showValue(change.value)}`;
    case 'wipe':
      return `${change.key}: removed ${showValue(change.value)}`;
    case 'set':
      return `${change.key}: ${showValue(change.previous)} -> ${showValue(change.value)}`;
    case 'splice':
      return `${change.key} at ${change.at}: ${showValue(change.removed)} -> ${showValue(change.inserted)}`;
    case 'put':
      return `${change.key}[${showValue(change.id)}]: ${showValue(change.previous)} -> ${showValue(change.value)}`;
    case 'insert':
      return `${change.key}[${showValue(change.id)}]: added ${showValue(change.value)}`;
    case 'remove':
      return `${change.key}[${showValue(change.id)}]: removed ${showValue(change.value)}`;
  }
}

function cancellationText({ reason, caller }: NonNullable<JournalEntry['cancellation']>): string {
  return `requested${caller === undefined ? '' : ` by ${showValue(caller)}`}${reason ? `: ${reason}` : ''}`;
}

function errorText({ name, code, message }: StoredError): string {
  return `${name}${code === undefined ? '' : ` (${code})`}: ${message}`;
}

function detail(label: string, text: string): string {
  return `${label.padEnd(8)} ${text}`;
}

function indent(line: string): string {
  return `    ${line}`;
}
