// What the package's build and the playground's share: esbuild plugins, and the licences of what is bundled.

import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join, relative, resolve } from 'node:path';
import { root } from './setup.mjs';

const require = createRequire(import.meta.url);

/** A browser has no disk and no child processes. */
export const browserHost = {
  name: 'browser-host',
  setup: (plugin) => plugin.onResolve({ filter: /host\/node$/ }, () => ({ path: join(root, 'src/host/browser.ts') })),
};

/** Leaves the module `name`, such as `src/report`, in the file `path`, so that its code is not even read until it is used. */
export const apart = (name, path) => ({
  name: `${name} apart`,
  setup: (plugin) =>
    plugin.onResolve({ filter: new RegExp(`/${basename(name)}(/index)?$`) }, (wanted) => {
      const found = resolve(wanted.resolveDir, wanted.path.replace(/\/index$/, ''));
      return found === join(root, name) ? { path, external: true } : undefined;
    }),
});

export const reportApart = (path) => apart('src/report', path);

/** Bundles what report-page.cjs exports, in place of its code. */
export const reportPage = {
  name: 'report-page',
  setup: (plugin) =>
    plugin.onLoad({ filter: /report-page\.cjs$/ }, ({ path }) => ({
      contents: JSON.stringify(require(path)),
      loader: 'json',
    })),
};

/** The folders of the packages that a bundle holds code from. */
export function packagesIn(metafile) {
  return Object.keys(metafile.inputs).flatMap((path) => {
    // The report's page is bundled apart, so its one package is not among the inputs.
    if (path.endsWith('report-page.cjs')) return 'node_modules/d3-hierarchy';
    return /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [];
  });
}

export function licenceNotices(packages) {
  const notices = [...new Set(packages)].sort().map((folder) => {
    const file = readdirSync(resolve(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.replace(/.*node_modules\//, '')}\n\n${readFileSync(resolve(root, folder, file), 'utf8')}`;
  });
  return ['The bundles in this folder hold code from these packages.\n', ...notices].join('\n\n');
}

/** Only the command line prints help, so the library needs none of the texts in the tables of options. */
export const withoutHelp = {
  name: 'without-help',
  setup: (plugin) =>
    plugin.onLoad({ filter: /src.(options.(table|keywords)|targets.\w+.options)\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace(/^( +\['[^']+', )('[A-Z][^']* [^']*'|"[^"]*")(?=[,\]])/gm, "$1''"),
      loader: 'ts',
    })),
};

/**
 * esbuild makes a chunk for each set of parts that share a file, and many small chunks compress badly. Here every part,
 * the entry too, also imports the `core` files, so those and all that they need lie in one chunk.
 */
export function oneCoreChunk(core) {
  const namespace = 'part';
  const imports = core.map((path) => `import './${path}';`).join('');
  return {
    name: 'one-core-chunk',
    setup(plugin) {
      plugin.onResolve({ filter: /^\./ }, async ({ kind, path, resolveDir }) => {
        if (kind !== 'dynamic-import' && kind !== 'entry-point') return undefined;
        const found = await plugin.resolve(path, { kind: 'import-statement', resolveDir });
        return found.external || found.errors.length > 0 ? found : { path: relative(root, found.path), namespace };
      });
      plugin.onLoad({ filter: /./, namespace }, ({ path }) => ({
        contents: `${imports} export * from ${JSON.stringify(`./${path}`)};`,
        resolveDir: root,
      }));
    },
  };
}

/** A second minifier finds 4% more, after gzip, in a module that a page fetches. It moves no function into another. */
export async function squeezed(code) {
  const compress = { passes: 1, inline: 0, reduce_funcs: false };
  return (await require('@swc/core').minify(code, { module: true, mangle: true, compress })).code;
}
