// Scripts that go through the C preprocessor: the bytes of `cpp -P` and GNU ld, and places in the original files.

import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { link } from '../src/index';
import { referenceRelease } from './support/reference';
import { copyOfExample, mustRun } from './support/system';

const GCC = ['arm-none-eabi-gcc', '-mcpu=cortex-m3', '-nostdlib'];
const CLANG = ['clang-19', '--target=thumbv7m-none-eabi', '-nostdlib', '-Werror'];
const INPUTS = ['start.o', 'main.o', 'console.o'];
const FILES = {
  'config.h': '#define KB(n) ((n) * 1024)\n',
  'inc/chip.h': `// The chip's memory.
MEMORY
{
  FLASH (rx)  : ORIGIN = BASE,        LENGTH = KB(64)
  RAM   (rwx) : ORIGIN = 0x20000000,  LENGTH = KB(RAM_KB)  /* on the chip */
}
`,
  'ld/data.h': '  .data : { data_start = .; *(.data*) data_end = .; } > RAM AT> FLASH\n',
  'ld/board.lds': `#include <chip.h>
#ifdef UNWANTED
#include "missing.h"
#endif
ENTRY(reset)
SECTIONS
{
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
#include "data.h"
  data_load = LOADADDR(.data);
  .bss : { bss_start = .; *(.bss*) bss_end = .; } > RAM
  stack_top   =   KB(RAM_KB) + ORIGIN(WHERE) + KB(0);
}
`,
};
const DEFINES = { BASE: 0x4000n, RAM_KB: 8, WHERE: 'RAM', UNWANTED: false };

function project(files = FILES, defines = {}, compiler = GCC) {
  const cwd = copyOfExample('cortex-m');
  for (const [path, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(cwd, path)), { recursive: true });
    fs.writeFileSync(join(cwd, path), text);
  }
  const preprocess = { defines: { ...DEFINES, ...defines }, includePaths: ['inc'], flags: ['-imacros', 'config.h'] };
  return {
    cwd,
    compiler,
    inputs: INPUTS,
    script: 'ld/board.lds',
    preprocess,
    gnuVersion: referenceRelease('arm').name,
  };
}

const failure = (options) =>
  link(options).then(
    () => Promise.reject(new Error('it linked')),
    (error) => error,
  );
const sourcesIn = ({ filesRead }) => filesRead.filter((path) => /\.(h|lds)$/.test(path));

test('the bytes are those of cpp -P and GNU ld, and the headers count as read', async () => {
  const options = project();
  const { cwd } = options;
  const flags = '-E -P -x assembler-with-cpp -DBASE=0x4000 -DRAM_KB=8 -DWHERE=RAM -Iinc -imacros config.h';
  mustRun(GCC[0], [...flags.split(' '), 'ld/board.lds', '-o', 'made.ld'], { cwd });
  mustRun(GCC[0], [...GCC.slice(1), '-T', 'made.ld', ...INPUTS, '-o', 'gnu.elf'], { cwd });
  const compiler = [...GCC, '-g3', '-DUNWANTED', '-P', '-o', 'out.elf'];
  const result = await link({ ...options, compiler, args: ['--dependency-file=out.d'] });
  expect(result.diagnostics).toEqual([]);
  expect(Buffer.compare(fs.readFileSync(join(cwd, 'out.elf')), fs.readFileSync(join(cwd, 'gnu.elf')))).toBe(0);
  expect(sourcesIn(result).sort()).toEqual(Object.keys(FILES).sort());
  expect(fs.readFileSync(join(cwd, 'out.d'), 'utf8')).toContain('\ninc/chip.h:\n');
});

test.each([
  ['on the disk', GCC, []],
  ['with clang', CLANG, []],
  ['all in the overlay', GCC, Object.keys(FILES)],
  ['the script in the overlay', GCC, ['ld/board.lds']],
  ['a header in the overlay, which hides one beside the script', CLANG, ['ld/data.h']],
])('traces and the record point into the original files: %s', async (_, compiler, inMemory) => {
  const overlay = Object.fromEntries(inMemory.map((path) => [path, FILES[path]]));
  const onDisk = Object.fromEntries(Object.entries(FILES).filter(([path]) => !inMemory.includes(path)));
  const options = project({ 'ld/data.h': '#error hidden', ...onDisk }, {}, compiler);
  // As a temporary folder is on macOS.
  const cwd = join(options.cwd, 'link');
  fs.symlinkSync(options.cwd, cwd);
  const result = await link({ ...options, cwd, overlay, record: true, args: ['--trace-script', '--explain=.data'] });
  const places = result.record.steps.map(({ span }) => span && `${span.file}:${span.line}`);
  expect(places).toEqual(expect.arrayContaining(['inc/chip.h:5', 'ld/data.h:1', 'ld/board.lds:12']));
  expect(result.stdout).toMatch(/^ld\/data\.h:\n +1 +\.data/m);
  expect(sourcesIn(result).sort()).toEqual(Object.keys(FILES).sort());
  expect(JSON.stringify(result.record)).not.toMatch(/tsld-[0-9a-f]{12}/);
});

test.each([
  [{ RAM_KB: 0 }, 'inc/chip.h', 5, 'KB(RAM_KB)'],
  [{ WHERE: 'NOWHERE' }, 'ld/board.lds', 12, 'ORIGIN(WHERE)'],
  [{ BASE: '+/' }, 'inc/chip.h', 4, 'BASE'],
])('a message underlines what was written: %j', async (defines, file, line, underlined) => {
  const { diagnostics } = await failure({ ...project(FILES, defines), fatalWarnings: true });
  const { place, notes } = diagnostics.find((each) => each.place?.file === file);
  expect(place).toMatchObject({ line, lineText: FILES[file].split('\n')[line - 1] });
  expect(place.lineText.substr(place.column - 1, place.length)).toBe(underlined);
  expect(notes[0].text).toMatch(/^after preprocessing: .* \* 1024\)/);
});

test.each([[GCC], [CLANG]])("the preprocessor's errors and warnings have their places: %j", async (compiler) => {
  const options = project(
    { ...FILES, 'config.h': `${FILES['config.h']}#warning mind\n` },
    { UNWANTED: true },
    compiler,
  );
  const error = await failure({ ...options, compiler: [...compiler, '-Wno-error'] });
  expect(error.diagnostics).toMatchObject([
    { severity: 'info', id: 'compiler-warning', place: { line: 2, lineText: '#warning mind' } },
    { severity: 'error', id: 'compiler-failed', place: { file: 'ld/board.lds', line: 3, column: 10 } },
  ]);
  expect(sourcesIn(error)).toContain('inc/chip.h');
});

test('a comment still accepts a finding', async () => {
  const findings = async (comment) => {
    const script = FILES['ld/board.lds'].replace('  stack_top', `${comment}\n  stack_top`).replace('KB(0)', 'KB(4)');
    const { diagnostics } = await link({ ...project({ ...FILES, 'ld/board.lds': script }), lint: true });
    return diagnostics.filter(({ place }) => place?.line === 13).map(({ id }) => id);
  };
  const ids = await findings('');
  expect(ids).not.toEqual([]);
  expect(await findings(`/* tsld: no-lint=${ids} */`)).toEqual([]);
});

test.each([
  [{ compiler: undefined }, /`preprocess' needs `compiler'/],
  [{ script: undefined }, /`preprocess' needs `script'/],
  [{ script: 'none.lds' }, /cannot open linker script file none.lds/],
  [{ preprocess: { define: {} } }, /did you mean `defines'/],
  [{ preprocess: { defines: { A: null } } }, /option `defines' must be/],
])('refuses %j', async (change, message) => {
  expect((await failure({ ...project(), ...change })).message).toMatch(message);
});
