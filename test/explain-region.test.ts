// `--explain=REGION` gives each section its own addresses and size.

import { tsldOnly } from './support/harness';

const SOURCE = `.text; .space 4
  .data; .space 8
  .section .tbss,"awT",%nobits; .space 64
  .bss; .space 32`;

async function explain(name, sections) {
  const script = `MEMORY { ROM : o = 0x1000, l = 4K  RAM : o = 0x8000, l = 4K }
    SECTIONS { .text : { *(.text) } >ROM  ${sections}  /DISCARD/ : { *(*) } }`;
  const { result } = await tsldOnly({
    target: 'arm',
    files: { 'a.s': SOURCE },
    script,
    args: `-e 0 --explain=${name}`,
  });
  return result.stdout;
}

const OVERLAID = '.data : { *(.data) } >RAM  .bss ADDR(.data) (OVERLAY) : { *(.bss) }';

test.each([
  [
    'the gap before an address',
    'ROM',
    '.serial 0x1f00 : { LONG(7) } >ROM',
    ['0x1000 -> 0x1004 4 bytes .text', '0x1004 -> 0x1f00 3836 bytes (gap)', '0x1f00 -> 0x1f04 4 bytes .serial'],
  ],
  [
    'the gap that aligns a stored copy',
    'ROM',
    '.data : ALIGN(16) { *(.data) } >RAM AT>ROM',
    [
      '0x1000 -> 0x1004 4 bytes .text',
      '0x1004 -> 0x1010 12 bytes (gap)',
      '0x1010 -> 0x1018 8 bytes .data (stored here)',
    ],
  ],
  [
    'a copy that is stored there by address',
    'ROM',
    '.data : AT(0x1100) { *(.data) } >RAM',
    ['0x1000 -> 0x1004 4 bytes .text', '0x1100 -> 0x1108 8 bytes .data (stored here; not counted as used)'],
  ],
  [
    'overlays',
    'RAM',
    'OVERLAY : { .one { LONG(1) } .two { LONG(2) } } >RAM AT>ROM',
    ['0x8000 -> 0x8004 4 bytes .one', '0x8000 -> 0x8004 4 bytes .two (shares addresses with a section above)'],
  ],
  [
    'variables that lie over another section',
    'RAM',
    OVERLAID,
    [
      '0x8000 -> 0x8008 8 bytes .data',
      '0x8000 -> 0x8020 32 bytes .bss (shares addresses with a section above; not counted as used)',
    ],
  ],
  [
    "a thread's zeros take no room",
    'RAM',
    '.tbss : { *(.tbss) } >RAM  .bss : { *(.bss) } >RAM',
    ['0x8000 -> 0x8020 32 bytes .bss'],
  ],
])('%s', async (_, region, sections, rows) => {
  const lines = (await explain(region, sections)).split('\n').filter((line) => line.includes(' -> '));
  expect(lines.map((line) => line.trim().replace(/ +/g, ' '))).toEqual(rows);
});

test('an address is found in variables that lie over another section', async () => {
  expect(await explain('0x8010', OVERLAID)).toContain('0x8010 is 16 bytes into a.o(.bss)');
});
