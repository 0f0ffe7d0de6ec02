// Why each segment was made: in the link record, and in the answer to --explain=SECTION.

import { link } from '../src/index';
import { prepare } from './support/harness';

const SOURCE = `
  .text; .word 0
  .section .rodata,"a"; .word 1
  .data; .word 2
  .bss; .space 4`;
const TEXT = '.text 0x1000 : { *(.text) }';
const REST = '/DISCARD/ : { *(*) }';

async function linked(body, args = '', head = '') {
  const script = `${head} SECTIONS { ${body} ${REST} }`;
  const prepared = prepare({ target: 'arm', map: false, files: { 'a.s': SOURCE }, script, args });
  const { record, stdout } = await link({ args: prepared.args, cwd: prepared.folder, record: true });
  const segments = record.segments.map(({ type, sections, why }) => [
    type,
    sections.map((i) => record.sections[i].name).join(),
    why,
  ]);
  return { segments, printed: stdout.replace(/\s+/g, ' ') };
}

test('the record lists each segment with its sections and its reason', async () => {
  const body = `${TEXT} .data 0x8000 : AT(0x1004) { *(.data) } .bss : { *(.bss) }`;
  expect((await linked(body, '-z noexecstack')).segments).toEqual([
    ['PT_LOAD', '.text', expect.stringContaining('lowest load address')],
    ['PT_LOAD', '.data,.bss', expect.stringContaining('its load address is not as far')],
    ['PT_GNU_STACK', '', expect.stringContaining('stack')],
  ]);
});

test('a segment of PHDRS says so, and -r makes none', async () => {
  const { segments } = await linked(`${TEXT} :p`, '', 'PHDRS { p PT_LOAD; q 0x70000005; }');
  expect(segments).toEqual([
    ['PT_LOAD', '.text', expect.stringContaining('`PHDRS` lists')],
    ['0x70000005', '', expect.stringContaining('`PHDRS` lists')],
  ]);
  expect((await linked(TEXT, '-r')).segments).toEqual([]);
});

test.each([
  ['.x 0x5000 : { *(.rodata) }', '', 'at least one whole page lies between it and `.text`'],
  ['.x 0x2000 : { *(.data) }', '', 'it is writable, and the segment of `.text` is read-only'],
  ['.bss : { *(.bss) } .x 0x2000 : { *(.data) }', '', 'it follows `.bss`, whose zeros'],
  ['.x 0x1002 : { *(.data) }', '--no-check-sections', 'it starts before `.text` ends'],
  ['.x 0x2000 : { *(.rodata) }', '-z separate-code', '`-z separate-code` keeps'],
  ['.x : { *(.rodata) } >ROM', '', 'it does not run in the same region as `.text`'],
])('--explain tells why a PT_LOAD starts at %s', async (rest, args, cause) => {
  const head = rest.includes('ROM') ? 'MEMORY { ROM : ORIGIN = 0x1004, LENGTH = 1K }' : '';
  const { printed } = await linked(`${TEXT} ${rest}`, `--explain=.x ${args}`, head);
  expect(printed).toContain(`\`.x\` starts a new \`PT_LOAD\` segment because ${cause}`);
});

test('it says nothing of the first PT_LOAD, nor of a section that joins one', async () => {
  const { printed } = await linked(`${TEXT} .x : { *(.rodata) }`, '--explain=.text --explain=.x');
  expect(printed).toContain('`.x` is an output section');
  expect(printed).not.toContain('PT_LOAD');
});
