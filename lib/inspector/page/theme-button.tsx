import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';

const THEMES = ['auto', 'light', 'dark'];

/** Goes through the system's colours, light and dark, and remembers the choice. */
export function ThemeButton(): VNode {
  const [theme, setTheme] = useState(() => localStorage.getItem('theme') ?? 'auto');
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
    localStorage.setItem('theme', theme);
  }, [theme]);
  const next = THEMES[(THEMES.indexOf(theme) + 1) % THEMES.length]!;
  return <button onClick={() => setTheme(next)}>Theme: {theme}</button>;
}
