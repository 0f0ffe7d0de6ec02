// Builds the playground: a static site, in parts, so that a page fetches only the panes and targets that it shows.

import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { build, transform } from 'esbuild';
import {
  apart,
  browserHost,
  licenceNotices,
  oneCoreChunk,
  packagesIn,
  reportPage,
  squeezed,
  withoutHelp,
} from './bundling.mjs';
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

/** What the first lesson needs. It lies in one part, which compresses better than many and comes in one request. */
const CORE = ['index', 'job/explanation', 'explain/answers', 'stack', 'targets/arm', 'targets/arm/calls'].map(
  (name) => `src/${name}`,
);

/** The parts leave out the texts of `--help`, so that has a bundle of its own. */
const helpApart = apart('src/playground/help', './help.js');

/** The package's own licence file names only the author of the port. */
const CAPSTONE = `capstone.wasm, of @alexaltea/capstone-js, is built from Capstone by Nguyen Anh Quynh, which is based on LLVM.

Copyright (c) 2013, COSEINC. All rights reserved.

It is distributed under the same three conditions, and with the same disclaimer, as are given above for that package.
`;

export async function buildSite(site) {
  const bundle = (paths, plugins, splitting) =>
    build({
      absWorkingDir: root,
      entryPoints: paths.map((path) => ({ in: `./src/playground/${path}`, out: basename(path).replace(/\.\w+$/, '') })),
      outdir: site,
      bundle: true,
      splitting,
      minify: true,
      metafile: true,
      format: 'esm',
      target: 'es2022',
      loader: { '.wasm': 'file' },
      // Capstone names it, and uses it only in Node.
      external: ['node:fs'],
      plugins,
    });
  // `x.worker.ts`, in any folder, becomes `x.worker.js` beside the page.
  const workers = readdirSync(sources, { recursive: true }).filter((path) => path.endsWith('.worker.ts'));
  const shared = [inlineConstants, browserHost, reportPage];
  const builds = await Promise.all([
    bundle(['main.ts'], [paneStyles, helpApart, withoutHelp, ...shared, oneCoreChunk(CORE)], true),
    bundle(['playground.css', 'help.ts', ...workers], shared, false),
    // esbuild has printed the errors.
  ]).catch(() => process.exit(1));
  // These are what every visitor fetches. The rest are not worth the time.
  for (const path of Object.keys(builds[0].metafile.outputs).map((output) => resolve(root, output))) {
    if (/^(main|chunk-\w+)\.js$/.test(basename(path))) writeFileSync(path, await squeezed(readFileSync(path, 'utf8')));
  }
  cpSync(join(sources, 'index.html'), join(site, 'index.html'));
  cpSync(join(root, 'lessons'), join(site, 'lessons'), { recursive: true });
  const notices = licenceNotices(builds.flatMap(({ metafile }) => packagesIn(metafile)));
  writeFileSync(join(site, 'LICENSES.txt'), `${notices}\n\n${CAPSTONE}`);
}
