// Each field of a link's files, sections and symbols has one phase that may write it. See src/model/phases.ts.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FIELDS } from './support/phases';
import { root, run, temporaryFolder } from './support/system';

/** Who may use each view: the starts of paths in src/. What only reads a link, such as explain/, is in no row. */
const WRITERS = {
  loading: ['model/', 'passes/load/', 'linkage/runtime/libraries.ts', 'targets/common/stub-groups.ts'],
  resolving: [
    'model/',
    'evaluate/',
    'linkage/',
    'passes/load/',
    'passes/select/',
    'passes/place/homes.ts',
    'passes/place/symbols.ts',
    'targets/',
  ],
  selecting: ['model/', 'linkage/', 'passes/load/', 'passes/select/', 'passes/place/', 'targets/'],
  sizing: ['model/', 'linkage/', 'passes/load/', 'passes/select/', 'passes/place/packer.ts', 'targets/'],
  placing: ['model/', 'evaluate/', 'passes/place/', 'targets/ppc64/stubs.ts'],
  emitting: ['model/', 'linkage/', 'passes/select/unwind/index.ts', 'passes/emit/', 'targets/'],
};
const MAP = 'passes/emit/map/';
const PHASES = Object.keys(WRITERS);

/** The types whose fields are guarded, by their file in src/model/. */
const GUARDED = {
  object: ['ObjectFile'],
  section: ['InputSection', 'SectionGroup'],
  'output-section': ['OutputSection', 'SectionSpec'],
  symbol: ['GlobalSymbol'],
  region: ['Region'],
  plan: [
    'Plan',
    'AssignStatement',
    'AssertStatement',
    'RuleStatement',
    'DataStatement',
    'LoadStatement',
    'SegmentStart',
  ],
};
const TYPES = Object.values(GUARDED).flat();

/** Ways to write a read-only field that the compiler lets pass, and the files that use them for other ends. */
const DETOURS = [
  { pattern: /\bWritable</, allowed: ['base/writable.ts', 'elf/'] },
  { pattern: /-readonly\b/, allowed: ['base/writable.ts', 'model/phases.ts'] },
  { pattern: /\bas View</, allowed: ['model/phases.ts'] },
  { pattern: /\bas (any|never|unknown as)\b/, allowed: ['base/', 'cli/engine.ts', 'explain/inspect/read.ts'] },
  { pattern: /\bas (\{|Record<)[^;\n]*[}>]\)(\.\w+|\[\w+\]) \S{0,2}= /, allowed: [] },
  { pattern: /\bas \w+\[\]\)\.(push|unshift|pop|shift|splice|sort|reverse)\(/, allowed: [] },
  { pattern: /@ts-(ignore|expect-error|nocheck)|\bReflect\.set\b/, allowed: [] },
  {
    pattern:
      /\bObject\.(assign|defineProperty)\((\w+\.)*(this|file|section|input|output|symbol|region|plan|statement),/,
    allowed: [],
  },
];

function offences(path, text) {
  const isAmong = (starts) => starts.some((start) => path.startsWith(start));
  const imports = text.match(/^import [^;]*\/phases';/gm) ?? [];
  const uses = (phase) => imports.some((line) => line.includes(phase) || line.includes('*'));
  const views = PHASES.filter((phase) => uses(phase) || text.includes(`View<'${phase}'`));
  return [
    ...views.filter((phase) => !isAmong(WRITERS[phase]) || isAmong([MAP])).map((phase) => `${path} uses ${phase}`),
    ...DETOURS.filter(({ allowed }) => !isAmong(allowed)).flatMap(({ pattern }) => {
      const found = text.replace(/^\s*(\/\*\*|\*|\/\/(?! @ts)).*$/gm, '').match(pattern);
      return found ? `${path} goes around the views: ${found[0]}` : [];
    }),
  ];
}

test('all code keeps to its views', () => {
  const sources = readdirSync(join(root, 'src'), { recursive: true }).filter((path) => /(?<!\.test)\.ts$/.test(path));
  expect(sources.length).toBeGreaterThan(200);
  expect(sources.flatMap((path) => offences(path, readFileSync(join(root, 'src', path), 'utf8')))).toEqual([]);
});

const use = (phase) => `import { ${phase} } from '../model/phases';`;

test.each([
  ...['explain/', 'advice/', 'lint/', 'images/', 'relink/', 'job/', 'api/', MAP].map((folder) => [folder, PHASES]),
  ['passes/emit/', PHASES.filter((phase) => phase !== 'emitting')],
])('%s is refused %j', (folder, phases) => {
  const path = `${folder}a.ts`;
  expect(offences(path, PHASES.map(use).join('\n'))).toEqual(phases.map((phase) => `${path} uses ${phase}`));
});

test.each([
  '(section as Writable<InputSection>).size = 0;',
  "(section as View<'sizing', InputSection>).size = 0;",
  '(section as any).size = 0;',
  '(section as { size: number }).size += 4;',
  '(file.sections as InputSection[]).push(section);',
  'Object.assign(site.section, { size: 0 });',
  '// @ts-expect-error\nsection.size = 0;',
])('the check notices %s', (text) => {
  expect(offences('targets/arm/a.ts', text)).toEqual([expect.stringContaining('goes around')]);
});

test('no field is in two views', () => {
  const names = FIELDS.map(({ owner, name }) => `${owner}.${name}`);
  expect([...new Set(FIELDS.map(({ phase }) => phase))]).toEqual(PHASES);
  expect(names.filter((name, i) => names.indexOf(name) !== i)).toEqual([]);
});

test('the compiler refuses a write that names no phase, or the wrong one', () => {
  const model = join(root, 'src/model');
  const refused = (line) => `// @ts-expect-error\n${line}`;
  const inOnly = (phase, owner, rest) => [
    refused(`the${owner}.${rest};`),
    ...PHASES.map((each) => (each === phase ? String : refused)(`${each}(the${owner}).${rest};`)),
  ];
  const lines = [
    `import { ${PHASES} } from '${model}/phases';`,
    ...Object.entries(GUARDED).map(([file, types]) => `import type { ${types} } from '${model}/${file}';`),
    ...TYPES.map((type) => `declare const the${type}: ${type};`),
    'declare const value: any;',
    // This form of equality tells a read-only field from a writable one.
    'type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;',
    'type Data<T> = { [K in keyof T as T[K] extends Function ? never : K]: T[K] };',
    ...TYPES.map((type) => `export const locked${type}: Same<Data<${type}>, Readonly<Data<${type}>>> = true;`),
    refused('export const open: Same<Data<{ size: number }>, Readonly<Data<{ size: number }>>> = true;'),
    ...FIELDS.flatMap(({ phase, owner, name }) => inOnly(phase, owner, `${name} = value`)),
    ...inOnly('resolving', 'GlobalSymbol', 'define(value, 0)'),
    ...inOnly('resolving', 'GlobalSymbol', 'hide()'),
    ...inOnly('resolving', 'ObjectFile', 'moveSymbol(1, 0)'),
    ...inOnly('resolving', 'ObjectFile', 'resizeSymbol(1, 0)'),
    ...inOnly('selecting', 'OutputSection', 'inputs.push(value)'),
    ...inOnly('selecting', 'Plan', 'statements.append(value)'),
    ...inOnly('sizing', 'ObjectFile', "addSection('', 0, 0, 1)"),
    ...inOnly('sizing', 'InputSection', 'resize(0)'),
    ...inOnly('sizing', 'InputSection', 'setData(value)'),
    ...inOnly('placing', 'OutputSection', 'setVma(0n)'),
    ...inOnly('emitting', 'InputSection', 'fill(value, 0)'),
  ];
  const cwd = temporaryFolder();
  const compilerOptions = { typeRoots: [join(root, 'node_modules/@types')] };
  const config = { extends: join(root, 'tsconfig.json'), compilerOptions, include: ['writes.ts'] };
  writeFileSync(join(cwd, 'writes.ts'), lines.join('\n'));
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify(config));
  const { status, stdout } = run(join(root, 'node_modules/.bin/tsc'), [], { cwd });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});
