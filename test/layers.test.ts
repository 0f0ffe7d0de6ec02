// Imports go one way. docs/architecture.md has the same table, with what each folder is for.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { root } from './support/system';

/** A folder may import from the rows above its own, and from its own row if that closes no cycle. */
const LAYERS = [
  ['base'],
  ['elf', 'dwarf', 'script', 'demangle'],
  ['gnu'],
  ['model'],
  ['evaluate', 'images'],
  ['linkage'],
  ['passes/load', 'passes/select', 'passes/place', 'passes/emit'],
  [
    'targets',
    'targets/common',
    'targets/arm',
    'targets/aarch64',
    'targets/powerpc',
    'targets/ppc32',
    'targets/ppc64',
    'targets/riscv',
    'targets/x86-64',
  ],
  ['link.ts'],
  ['explain', 'advice', 'lint', 'stack'],
  ['report'],
  ['options', 'host'],
  ['relink', 'job', 'compiler'],
  ['api', 'cli', 'index.ts'],
  ['playground'],
];

const layerOf = (folder) => LAYERS.findIndex((row) => row.includes(folder));
const isPass = (folder) => folder.startsWith('passes/');

/** Each pass and each target counts as a folder. */
function folderOf(path) {
  const parts = path.split('/');
  return parts.slice(0, /^(passes|targets)$/.test(parts[0]) && parts.length > 2 ? 2 : 1).join('/');
}

/** Every way to name another file: `from`, a bare or dynamic `import`, `require` and `declare module`. */
const MENTION = /(?:\bfrom|\bimport|\brequire|\bmodule)\s*\(?\s*['"](\.[^'"]*)['"]/g;

function importsOf(path, text, exists) {
  return [...text.matchAll(MENTION)]
    .map(([, name]) => posix.join(posix.dirname(path), name))
    .filter((name) => !name.startsWith('..'))
    .map((name) => [`${name}.ts`, `${name}/index.ts`].find(exists) ?? name)
    .map((target) => ({ from: folderOf(path), to: folderOf(target), text: `${path} imports ${target}` }))
    .filter(({ from, to }) => from !== to);
}

function offences(imports) {
  const leadsTo = (start, goal, seen = new Set()) =>
    start === goal ||
    (!seen.has(start) && imports.some(({ from, to }) => from === start && leadsTo(to, goal, seen.add(start))));
  return imports.flatMap(({ from, to, text }) => {
    if (layerOf(to) > layerOf(from)) return `${text}, which is below it`;
    if (isPass(from) && isPass(to)) return `${text}, which is another pass`;
    if (isPass(from) && to === 'linkage') return `${text}, which a pass reaches through the model`;
    return layerOf(to) === layerOf(from) && leadsTo(to, from) ? `${text}, which closes a cycle` : [];
  });
}

const sources = readdirSync(join(root, 'src'), { recursive: true }).filter((path) => path.endsWith('.ts'));

test('the table has every folder, and no other', () => {
  expect([...new Set(sources.map(folderOf))].sort()).toEqual(LAYERS.flat().sort());
});

test('docs/architecture.md has the same rows', () => {
  const [table] = /^\| In `src\/`.*?\n\n/ms.exec(readFileSync(join(root, 'docs/architecture.md'), 'utf8'));
  const rows = [...table.matchAll(/^\| (`.*?) \|/gm)].map(([, cell]) => cell.replace(/[`/]/g, '').split(', '));
  expect(rows).toEqual(LAYERS.map((row) => [...new Set(row.map((folder) => folder.split('/')[0]))]));
});

test('every import goes with the layers', () => {
  const exists = (path) => existsSync(join(root, 'src', path));
  const imports = sources.flatMap((path) => importsOf(path, readFileSync(join(root, 'src', path), 'utf8'), exists));
  expect(imports.length).toBeGreaterThan(500);
  expect(offences(imports)).toEqual([]);
});

test.each([
  ['a type from below', { 'elf/a.ts': "import type { B } from '../model/b';" }, /below it/],
  ['a dynamic import from below', { 'link.ts': "await import('./lint/b');" }, /below it/],
  ['another pass', { 'passes/emit/a.ts': "export { b } from '../place/b';" }, /another pass/],
  [
    'a cycle of three targets',
    {
      'targets/arm/a.ts': "import '../ppc32/a';",
      'targets/ppc32/a.ts': "import '../ppc64/a';",
      'targets/ppc64/a.ts': "import '../arm/a';",
    },
    /cycle/,
  ],
])('the check notices %s', (_, files, complaint) => {
  const imports = Object.entries(files).flatMap(([path, text]) => importsOf(path, text, () => true));
  expect(offences(imports)[0]).toMatch(complaint);
});
