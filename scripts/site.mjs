// Builds the playground: a static site, in parts, so that a page fetches only the panes and targets that it shows.

import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build, transform } from 'esbuild';
import { browserHost, licenceNotices, packagesIn, reportPage } from './bundling.mjs';
import { inlineConstants } from './constants.mjs';
import { root } from './setup.mjs';

const sources = join(root, 'src/playground');

/** esbuild would put a pane's styles into the page's one sheet. As text, they come with the pane's code. */
const paneStyles = {
  name: 'pane-styles',
  setup: (plugin) =>
    plugin.onLoad({ filter: /playground.panes\b.*\.css$/ }, async ({ path }) => ({
      contents: (await transform(readFileSync(path), { loader: 'css', minify: true })).code,
      loader: 'text',
    })),
};

export async function buildSite(site) {
  // `x.worker.ts`, in any folder, becomes `x.worker.js` beside the page.
  const workers = readdirSync(sources, { recursive: true }).filter((path) => path.endsWith('.worker.ts'));
  const entries = ['main.ts', 'playground.css', ...workers];
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: entries.map((path) => ({ in: join(sources, path), out: basename(path).replace(/\.\w+$/, '') })),
    outdir: site,
    bundle: true,
    splitting: true,
    minify: true,
    metafile: true,
    format: 'esm',
    target: 'es2022',
    loader: { '.wasm': 'file' },
    plugins: [paneStyles, inlineConstants, browserHost, reportPage],
    // esbuild has printed the errors.
  }).catch(() => process.exit(1));
  cpSync(join(sources, 'index.html'), join(site, 'index.html'));
  cpSync(join(root, 'lessons'), join(site, 'lessons'), { recursive: true });
  writeFileSync(join(site, 'LICENSES.txt'), licenceNotices(packagesIn(metafile)));
}
