// The `stack-overflow` lint, and the report's view of stacks.

import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { openPage, scrollsSideways, textOf } from './support/browser';
import { tsldOnly } from './support/harness';

const firmware = ({ room, tick = 'spin', first = '', flags = '', args = '' }) => ({
  target: 'arm',
  ccFlags: `-g -O2 -mcpu=cortex-m4 -mthumb ${flags}`,
  files: {
    'a.c': `#define KEEP __attribute__((noinline))
      extern char _estack[]; volatile float real __attribute__((section(".noinit")));
      KEEP void work(void) { volatile char a[400]; a[0] = 1; }
      void busy(void) { volatile char a[96]; a[0] = 1; }
      void fault(void) { volatile char a[4000]; a[0] = 1; }
      void spin(void) { for (;;); }
      void reset(void) { ${first}; for (;;) work(); }
      __attribute__((section(".vectors"))) void *const vectors[16] = { _estack, reset, spin, fault, [15] = ${tick} };`,
  },
  script: `ENTRY(reset) MEMORY { FLASH (rx) : ORIGIN = 0, LENGTH = 64K  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 8K }
    SECTIONS { .text : { KEEP(*(.vectors)) *(.text*) } >FLASH  .noinit (NOLOAD) : { . += 4; *(.noinit) } >RAM }
    _estack = ORIGIN(RAM) + 8 + ${room};`,
  args: `--lint ${args}`,
});

async function overflows(settings) {
  const { result } = await tsldOnly(firmware(settings));
  return result.warnings.filter(({ id }) => id === 'stack-overflow').map(({ text }) => text);
}

test.each([
  ['the program alone, if no handler returns', {}, 408],
  ['a handler and its exception frame', { tick: 'busy' }, 408 + 32 + 96],
  ['the FPU’s registers', { tick: 'busy', first: 'real *= 3', flags: '-mfloat-abi=hard' }, 408 + 104 + 96],
])('the room must hold %s', async (_, settings, bytes) => {
  expect(await overflows({ ...settings, room: bytes })).toEqual([]);
  expect(await overflows({ ...settings, room: bytes - 8 })).toEqual([
    `the stack can take ${bytes} bytes, and has room for ${bytes - 8} [stack-overflow]`,
  ]);
});

test('a program that moves to the process stack leaves this one to the handlers', async () => {
  const settings = { tick: 'busy', first: 'asm volatile("msr psp, %0; msr control, %1" :: "r"(0x20002000), "r"(2))' };
  expect(await overflows({ ...settings, room: 96 })).toEqual([]);
  expect(await overflows({ ...settings, room: 88 })).toHaveLength(1);
});

test('the report draws each path', async () => {
  const { folder } = await tsldOnly(firmware({ room: 1024, tick: 'busy', args: '--report=r.html' }));
  const page = await openPage(`${pathToFileURL(join(folder, 'r.html'))}#stacks`, {
    viewport: { width: 400, height: 800 },
  });
  expect(await textOf(page, '.stack:first-child h3')).toMatch(/^reset ?entry 408 bytes$/);
  expect(await page.locator('.stack:first-child .frames > span').allTextContents()).toEqual(['reset', 'work']);
  expect(await scrollsSideways(page)).toBe(false);
});
