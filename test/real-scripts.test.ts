// The random links that are made to suit a folder of scripts.

import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { projectsIn, symbolsOf } from '../scripts/random/real-scripts.mjs';
import { randomLink } from '../scripts/random-link.mjs';
import { expectSame, gnuOnly } from './support/harness';
import { temporaryFolder } from './support/system';

const SCRIPTS = {
  'lamp/boards/small.ld': 'MEMORY { ROM (rx) : ORIGIN = 0x8000, LENGTH = 64K  RAM : ORIGIN = 0x20000, LENGTH = 16K }',
  'lamp/lamp.ld':
    'ENTRY(reset) SECTIONS { .knobs : { KEEP(*(SORT(.knobs.*))) } >RAM } INSERT AFTER .data; INCLUDE layout.ld',
  'lamp/common/layout.ld': `SECTIONS {
    .text : { KEEP(*start.o(.vectors)) *(EXCLUDE_FILE(*boot.o) .text*) *(.rodata*) } >ROM /* *(.never) */
    .data : { data_start = .; *(.data*) } >RAM AT>ROM
    .bss : { *(.bss* COMMON) . += STACK_SIZE; } >RAM
    PROVIDE(on_fault = on_anything);
  }`,
  'loader/loader.lds': 'OUTPUT_ARCH(powerpc) SECTIONS { .text : { *(.text*) } >FLASH }',
};
const folder = temporaryFolder();
for (const [path, text] of Object.entries(SCRIPTS)) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), text);
}

test('a folder gives its outermost scripts, with what each needs', () => {
  const [[lamp, ...others], [loader]] = projectsIn(folder);
  expect(others).toEqual([]);
  expect(lamp).toMatchObject({ path: 'lamp/lamp.ld', target: 'arm', boards: [{ path: 'boards/small.ld' }] });
  expect(lamp.rules.map(({ section }) => section).join(' ')).toBe(
    '.knobs.* .vectors .text* .rodata* .data* .bss* COMMON',
  );
  expect(symbolsOf(lamp.text)).toMatchObject({ entries: ['reset'], needed: ['STACK_SIZE', 'on_anything'] });
  expect(loader).toMatchObject({ target: 'ppc', boards: [], regions: { missing: ['FLASH'] } });
});

test.each(['arm', 'ppc'])('the objects for a script for %s suit it, and link as in GNU ld', async (target) => {
  const cases = fc.sample(randomLink(target, 'real', folder), { seed: 7, numRuns: 12 }).map((make) => make());
  const accepted = cases.filter((c) => gnuOnly(c).status === 0);
  for (const c of accepted) await expectSame(c);
  expect(accepted.length).toBeGreaterThan(6);
});
