// The built package, as users get it. The root package resolves its own name through its exports map.
import { createRequire } from 'node:module';

/** Loads `stategate`, one of its subpaths, or a peer from the root package, so that there is one copy of it. */
export const fromRoot = createRequire(new URL('../../package.json', import.meta.url));
