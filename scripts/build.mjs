// Usage: node scripts/build.mjs [FOLDER]
// Bundles the command line into dist/. With a folder, makes a self-contained copy there instead: FOLDER/bin/tsld.js.

import { cpSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const out = resolve(process.argv[2] ?? root);
const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: ['src/cli/main.ts'],
  bundle: true,
  platform: 'node',
  target: 'node20',
  write: false,
}).catch(() => process.exit(1));
mkdirSync(join(out, 'dist'), { recursive: true });
const path = join(out, 'dist/cli.cjs');
writeFileSync(`${path}.${process.pid}`, outputFiles[0].contents);
renameSync(`${path}.${process.pid}`, path);
if (out !== resolve(root)) cpSync(join(root, 'bin'), join(out, 'bin'), { recursive: true });
