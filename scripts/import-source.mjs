// Lets a script use a module of src/, which Node cannot load as it is.

import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

/** `path` starts at the project's folder. */
export function importSource(path) {
  const entryPoints = [fileURLToPath(new URL(`../${path}`, import.meta.url))];
  const [bundle] = buildSync({ entryPoints, bundle: true, format: 'esm', write: false }).outputFiles;
  return import(`data:text/javascript,${encodeURIComponent(bundle.text)}`);
}
