import { useLayoutEffect } from 'preact/hooks';

/** Binds keys for the whole page, except while a field is being typed in. */
export function useKeys(bindings: Readonly<Record<string, () => void>>): void {
  useLayoutEffect(() => {
    const listener = (event: KeyboardEvent): void => {
      const typing = (event.target as Element).matches('input:not([type=checkbox]), select');
      const run = bindings[event.key];
      if (run === undefined || typing || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      run();
    };
    addEventListener('keydown', listener);
    return () => removeEventListener('keydown', listener);
  });
}
