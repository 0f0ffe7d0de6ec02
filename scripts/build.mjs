// Builds dist/: the two commands, the launchers, and the library for Node and for browsers.
//
//   node scripts/build.mjs            the bundles
//   node scripts/build.mjs --types    the whole package: also the type declarations and the playground
//   node scripts/build.mjs FOLDER     a private copy of the package in FOLDER, run as FOLDER/bin/tsld.js
//
// TSLD_READABLE=1 keeps names and lines, for profiles and stack traces.
// Every file is replaced by renaming, so a link that is running meanwhile sees the old or the new.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join, posix, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import {
  apart,
  browserHost,
  licenceNotices,
  oneCoreChunk,
  packagesIn,
  reportApart,
  reportPage,
  squeezed,
  withoutHelp,
} from './bundling.mjs';
import { inlineConstants } from './constants.mjs';
import { joinParts } from './parts.mjs';
import { buildSite } from './site.mjs';

const { values, positionals } = parseArgs({ options: { types: { type: 'boolean' } }, allowPositionals: true });
const root = resolve(fileURLToPath(new URL('..', import.meta.url)));
const out = resolve(positionals[0] ?? root);
const read = (path) => fs.readFileSync(join(root, path), 'utf8');
const manifest = JSON.parse(read('package.json'));
const bundledPackages = [];

/** Leaves an unchanged file alone, which keeps the code cache that was made from it. */
function put(name, text, mode = 0o644) {
  const path = join(out, name);
  if (fs.existsSync(path) && fs.readFileSync(path, 'utf8') === text) return;
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(`${path}.${process.pid}`, text, { mode });
  fs.renameSync(`${path}.${process.pid}`, path);
}

async function bundleFiles(entry, options) {
  const settings = {
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    write: false,
    metafile: true,
    ...options,
  };
  // esbuild has printed the errors.
  const { outputFiles, metafile } = await build(settings).catch(() => process.exit(1));
  bundledPackages.push(...packagesIn(metafile));
  return outputFiles;
}

const bundle = async (entry, options) => (await bundleFiles(entry, options))[0].text;

// A package that every link needs is bundled, as finding it would cost time. The others load when they are used.
const forNode = {
  platform: 'node',
  target: 'node20',
  // Constants are put in place only with this.
  minifySyntax: true,
  minifyWhitespace: !process.env.TSLD_READABLE,
  minifyIdentifiers: !process.env.TSLD_READABLE,
  external: Object.keys(manifest.dependencies).filter((name) => name !== 'binary-parser'),
  supported: { 'dynamic-import': false },
  plugins: [inlineConstants, reportApart('./report.cjs')],
};

const forBrowser = {
  format: 'esm',
  target: 'es2022',
  minify: true,
  plugins: [inlineConstants, browserHost, reportApart('./report.mjs')],
};

/** What every link needs besides its way in: what all targets share. */
const CORE = ['linkage/tables', 'gnu/default-script', 'gnu/numbering', 'model/relocation-kinds', 'base/sorting']
  .concat(['attributes', 'mapping', 'stub-groups', 'tls'].map((name) => `targets/common/${name}`))
  .map((name) => `src/${name}.ts`);

async function buildCommandLine() {
  const plugins = [...forNode.plugins, oneCoreChunk(['src/cli/main.ts', ...CORE])];
  const split = { format: 'esm', splitting: true, outdir: 'parts', entryNames: 'main', plugins };
  const code = joinParts(await bundleFiles('./src/cli/main.ts', { ...forNode, ...split }), 'main.js');
  const hash = createHash('sha256').update(code).digest('hex');
  put('dist/cli.cjs', `// ${hash}\n${code}\n`);
  put('dist/launch.cjs', await bundle('src/cli/launch.ts', forNode));
}

const load = async (entry) =>
  import(`data:text/javascript,${encodeURIComponent(await bundle(entry, { format: 'esm', platform: 'node' }))}`);

async function buildLaunchers() {
  const { toolPrefixes } = await load('src/targets/names.ts');
  const { batchFile, CMD_ENTRY, CMD_SPECS, cmdEntry } = await load('src/cli/from-cmd.ts');
  const { launcherText, startOf } = await load('src/cli/launcher-text.ts');
  const plain = ['ld', ...toolPrefixes().map(([prefix]) => `${prefix}-ld`)];
  // Files of their own, since npm leaves symbolic links out of a package. A driver that is given
  // -fuse-ld=bfd looks only for `ld.bfd`, and would go on to find GNU's.
  const own = ['ld.tsld', ...toolPrefixes().map(([prefix]) => `${prefix}-tsld`)];
  for (const name of [...plain, ...plain.map((ld) => `${ld}.bfd`), ...own]) {
    put(`dist/bin/${name}`, launcherText('..'), 0o755);
    put(`dist/bin/${name}.cmd`, batchFile(name));
  }
  put(`dist/bin/${CMD_ENTRY}`, cmdEntry(startOf('..')));
  // For a gcc that has the path of its ld built in, and so takes none from a -B folder.
  put('dist/bin/tsld.specs', '*linker:\nld.tsld\n\n');
  put(`dist/bin/${CMD_SPECS.name}`, CMD_SPECS.text);
}

async function buildResident() {
  put('dist/resident.cjs', await bundle('src/cli/resident/index.ts', forNode));
  const { PATIENCE, VARIABLES } = await load('src/cli/resident/protocol.ts');
  const { POSIX_SIGNALS } = await load('src/cli/signals.ts');
  const lists = {
    PATIENCE,
    VARIABLES: VARIABLES.map((name) => `"\${${name}+=$${name}}"`).join(' '),
    SIGNALS: POSIX_SIGNALS.map((name) => name.slice('SIG'.length)).join(' '),
  };
  put(
    'dist/resident.sh',
    read('src/cli/resident/client.sh').replace(/@([A-Z]+)@/g, (_, name) => lists[name]),
  );
}

/** Whoever bundles the library into an ES module leaves it with no `require` for Node's own modules. */
const needingNoRequire = (code) =>
  `${code.replaceAll('require("node:', 'requireBuiltIn("node:')}
function requireBuiltIn(name){return process.getBuiltinModule?.(name)??require(name)}\n`;

async function buildLibrary() {
  put('dist/index.cjs', needingNoRequire(await bundle('src/index.ts', forNode)));
  // One copy serves both kinds of module, so that there is one LinkError class.
  put('dist/index.mjs', "export { context, formatDiagnostic, LinkError, link } from './index.cjs';\n");
}

/** In parts, so that a page fetches only the targets and features that its links use. */
async function buildForBrowser() {
  const dist = join(out, 'dist');
  const parts = { splitting: true, outdir: dist, entryNames: 'browser', chunkNames: 'browser-[name]-[hash]' };
  const plugins = [withoutHelp, ...forBrowser.plugins, oneCoreChunk(['src/index.ts', ...CORE])];
  const settings = { ...forBrowser, ...parts, plugins, outExtension: { '.js': '.mjs' } };
  const files = await bundleFiles('./src/index.ts', settings);
  const names = files.map(({ path }) => basename(path));
  for (const [i, name] of names.entries()) put(`dist/${name}`, await squeezed(files[i].text));
  for (const name of fs.readdirSync(dist)) {
    if (/^browser-.*\.mjs$/.test(name) && !names.includes(name)) fs.rmSync(join(dist, name), { force: true });
  }
}

async function buildReport() {
  const entry = 'src/report/index.ts';
  put('dist/report.cjs', await bundle(entry, { ...forNode, plugins: [reportPage] }));
  put('dist/report.mjs', await bundle(entry, { ...forBrowser, plugins: [reportPage] }));
}

async function buildInspect() {
  const plugins = [...forNode.plugins, apart('src/cli/playground', './playground.cjs')];
  put('dist/inspect.cjs', await bundle('src/cli/inspect.ts', { ...forNode, plugins }));
  put('dist/playground.cjs', await bundle('src/cli/playground/index.ts', forNode));
}

/** Keeps the declarations that the public ones lead to, and no others. */
function buildTypes() {
  const folder = fs.mkdtempSync(join(out, 'dist/types-'));
  const kept = new Set(['index']);
  try {
    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    execFileSync(process.execPath, [tsc, '-p', join(root, 'tsconfig.types.json'), '--outDir', folder], {
      stdio: 'inherit',
    });
    for (const name of kept) {
      const text = fs.readFileSync(join(folder, `${name}.d.ts`), 'utf8');
      for (const [, path] of text.matchAll(/from '(\.[^']*)'/g)) kept.add(posix.join(posix.dirname(name), path));
      put(`dist/types/${name}.d.ts`, text);
    }
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
  put('dist/types/index.d.mts', "export * from './index.js';\n");
}

await Promise.all([
  buildCommandLine(),
  buildLaunchers(),
  buildResident(),
  buildLibrary(),
  buildForBrowser(),
  buildReport(),
  buildInspect(),
]);
put('dist/LICENSES.txt', licenceNotices(bundledPackages));
if (values.types) {
  buildTypes();
  fs.rmSync(join(out, 'dist/playground'), { recursive: true, force: true });
  await buildSite(join(out, 'dist/playground'));
}
if (out !== root) {
  for (const path of ['bin/tsld.js', ...Object.values(manifest.bin)]) put(path, read(path), 0o755);
  if (!fs.existsSync(join(out, 'package.json'))) put('package.json', read('package.json'));
  if (!fs.existsSync(join(out, 'node_modules'))) fs.symlinkSync(join(root, 'node_modules'), join(out, 'node_modules'));
}
