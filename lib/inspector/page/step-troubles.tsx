import type { VNode } from 'preact';
import type { EntryFacts, StoredError } from '../protocol';

function errorName({ name, code }: StoredError): string {
  return code === undefined ? name : `${name} (${code})`;
}

/** What went wrong in a step: its error, its rejection, and the tries before the last. */
export function StepTroubles({
  entry: { error, rejection, retried, attempts },
}: {
  entry: EntryFacts;
}): VNode {
  return (
    <>
      {error && (
        <div class="callout" data-tone="failure">
          <strong>{errorName(error)}</strong>
          <p>{error.message}</p>
        </div>
      )}
      {rejection && (
        <div class="callout" data-tone="rejection">
          <strong>Refused by {rejection.filter || 'the action'}</strong>
          <p>{rejection.message}</p>
          <code>
            {rejection.code}
            {rejection.path.length > 0 && ` at ${rejection.path.join('.')}`}
          </code>
          {rejection.issues?.map(({ path, rule, message }, index) => (
            <p key={index}>
              <code>{path.join('.') || 'input'}</code> {message} <span class="muted">({rule})</span>
            </p>
          ))}
        </div>
      )}
      {retried.length > 0 && (
        <div class="callout" data-tone="retried">
          <strong>Tried {attempts} times</strong>
          {retried.map((thrown, index) => (
            <p key={index}>
              <span class="muted">Try {attempts - retried.length + index}</span> {errorName(thrown)}:{' '}
              {thrown.message}
            </p>
          ))}
        </div>
      )}
    </>
  );
}
