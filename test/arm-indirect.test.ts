// Links for which GNU ld silently writes a file that cannot work, and tsld a sound one. See docs/differences.md.

import { tsldOnly } from './support/harness';
import { mustRun } from './support/system';

const INDIRECT = '.globl x; .type x,%gnu_indirect_function; x: bx lr';

async function listing(c, tool, flags) {
  const { output } = await tsldOnly(c);
  return mustRun(`arm-none-eabi-${tool}`, [...flags, output]);
}

test('a static Thumb-only program has room for the whole of an indirect PLT entry', async () => {
  const text = `.syntax unified; .arch armv7-m; .thumb; .globl _start; _start: bl x; .thumb_func; ${INDIRECT}`;
  expect(await listing({ target: 'arm', files: { 'a.s': text } }, 'size', ['-A'])).toMatch(/^\.iplt +16 /m);
});

test('an exported Thumb function stays indirect on ARMv4T', async () => {
  const c = { target: 'arm', files: { 'a.s': `.arch armv4t; .thumb; .thumb_func; ${INDIRECT}` }, args: '-shared' };
  expect(await listing(c, 'readelf', ['--dyn-syms'])).toMatch(/IFUNC .* x$/m);
});

test('a GOT offset reaches the slot of an indirect function in an output section of its own', async () => {
  const c = {
    target: 'arm',
    files: { 'a.s': `.hidden x; ${INDIRECT}; bl x; .data; .word x(GOT)` },
    script: 'SECTIONS { .data : { *(.data) } .got 0x1000 : { *(.got.plt .got) } .slots 0x1100 : { *(.igot.plt) } }',
    args: '-shared',
  };
  expect(await listing(c, 'objdump', ['-s', '-j', '.data'])).toMatch(/ 00010000 /);
});
