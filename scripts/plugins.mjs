// The esbuild plugins that the package's build and the playground's share.

import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { root } from './setup.mjs';

const require = createRequire(import.meta.url);

/** A browser has no disk and no child processes. */
export const browserHost = {
  name: 'browser-host',
  setup: (plugin) => plugin.onResolve({ filter: /host\/node$/ }, () => ({ path: join(root, 'src/host/browser.ts') })),
};

/** Leaves the HTML report in the file `path`, so that a link which writes none does not even read its code. */
export const reportApart = (path) => ({
  name: 'report-apart',
  setup: (plugin) =>
    plugin.onResolve({ filter: /\/report(\/index)?$/ }, (wanted) => {
      const folder = resolve(wanted.resolveDir, wanted.path.replace(/\/index$/, ''));
      return folder === join(root, 'src/explain/report') ? { path, external: true } : undefined;
    }),
});

/** Bundles what report-page.cjs exports, in place of its code. */
export const reportPage = {
  name: 'report-page',
  setup: (plugin) =>
    plugin.onLoad({ filter: /report-page\.cjs$/ }, ({ path }) => ({
      contents: JSON.stringify(require(path)),
      loader: 'json',
    })),
};
