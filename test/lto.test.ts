import { expectRefused, expectSameThroughGcc, runInQemu } from './support/harness';
import { mustRun } from './support/system';

// Maps are left out: they show the random names of gcc's temporary objects.
const ARM = { target: 'arm', map: false, ccFlags: '-mcpu=arm926ej-s -O2 -flto' };
const MAIN = `#include <stdio.h>
  int scale(int); extern int absent __attribute__((weak)); volatile long long wide = 84; int shared;
  int main(void) { printf("%d\\n", scale(wide / (shared + 2)) + (&absent != 0)); return 0; }`;
const SCALE = '__attribute__((noinline)) int scale(int x) { return x * 3; } int unused(void) { return 1; }';
const FAR = Array.from('abcdefghijkl', (letter) => `far_${letter}`);
const plain = (text) => ({ text, flags: '-fno-lto' });

test.each([
  { name: 'two files', files: { 'a.c': MAIN, 'b.c': SCALE } },
  {
    name: 'debug information and many partitions',
    files: { 'a.c': MAIN, 'b.c': SCALE },
    more: '-g -flto-partition=max',
  },
  { name: 'IR from an archive', files: { 'a.c': plain(MAIN), 'b.c': SCALE, 'lib.a': ['b.o'] } },
  { name: 'a thin archive', files: { 'a.c': MAIN, 'b.c': SCALE, 'lib.a': { members: ['b.o'], flags: 'rcsT' } } },
  { name: 'fat objects and common symbols', files: { 'a.c': MAIN, 'b.c': SCALE }, more: '-ffat-lto-objects -fcommon' },
  {
    name: 'IR overrides a weak definition that a table names',
    files: { 'v.s': '.weak scale; scale: bx lr; .data; .word scale', 'a.c': MAIN, 'b.c': SCALE },
    more: '-Wl,--gc-sections',
  },
  {
    name: '--wrap, -u and --defsym keep what they name',
    files: {
      'a.c': plain(MAIN),
      'b.c': `${SCALE} int aliased(void) { return 2; }`,
      'c.c': 'int __real_scale(int); int __wrap_scale(int x) { return __real_scale(x); }',
    },
    more: '-Wl,--wrap=scale,-u,unused,--defsym=alias=aliased',
  },
  {
    name: 'C++ with a template in both kinds of object',
    files: {
      't.h': 'template <class T> __attribute__((noinline)) T thrice(T x) { if (x < 0) throw x; return x * 3; }',
      'a.cc':
        '#include <cstdio>\n#include "t.h"\nint half(); int main() { std::printf("%d\\n", thrice(21) + half()); }',
      'b.cc': plain('#include "t.h"\nint half() { try { thrice(-1); } catch (int) { return thrice(21); } return 0; }'),
    },
  },
])('$name', ({ more = '', ...c }) => {
  const { output } = expectSameThroughGcc({
    ...ARM,
    ...c,
    ccFlags: `${ARM.ccFlags} ${more}`,
    args: '--specs=rdimon.specs',
  });
  expect(runInQemu(output, 'arm926')).toEqual({ status: 0, stdout: '126\n' });
});

test.each([
  { name: '-r with ordinary objects', ...ARM, files: { 'a.c': plain(MAIN), 'b.c': SCALE }, args: '-r', stdout: false },
  {
    name: 'veneers come in the same order',
    ...ARM,
    files: {
      'a.c': `${FAR.map((name) => `int ${name}(int);`).join('')} int _start(int x) { return ${FAR.map((name) => `${name}(x)`).join('+')}; }`,
      'b.c': FAR.map(
        (name, i) => `__attribute__((noipa, section(".far"))) int ${name}(int x) { return x * ${i}; }`,
      ).join(''),
      'lib.a': ['b.o'],
    },
    args: '-nostdlib -Wl,--section-start=.far=0x20000000 -L. -l:lib.a a.o -l:lib.a',
  },
  {
    name: 'a PowerPC library exports what IR defines',
    target: 'ppc',
    ccFlags: '-O2 -flto -fPIC -fcommon',
    files: { 'a.c': MAIN, 'b.c': SCALE },
    args: '-shared',
  },
  {
    name: 'PowerPC, with a helper from libgcc',
    target: 'ppc',
    ccFlags: '-O2 -flto -fno-pie',
    files: { 'a.c': 'volatile long long n; int scale(int); void _start(void) { n = n / scale(n); }', 'b.c': SCALE },
    args: '-nostdlib -static',
    inputs: 'a.o b.o -lgcc',
  },
])('$name', (c) => void expectSameThroughGcc({ map: false, ...c }));

test('a plugin that is named twice keeps its arguments', () => {
  const plugin = mustRun('arm-none-eabi-gcc', ['-print-file-name=liblto_plugin.so']).trim();
  const files = { 'a.c': 'void _start(void) {}' };
  const { stderr } = expectSameThroughGcc({
    ...ARM,
    files,
    args: `-nostdlib -Wl,-plugin,${plugin}`,
    differentWarnings: /duplicated plugin/,
  });
  expect(stderr).toContain('duplicated plugin');
});

test('IR without the plugin is explained', async () => {
  const diagnostics = await expectRefused({
    ...ARM,
    files: { 'a.s': '.globl _start; _start: bl scale', 'b.c': SCALE },
  });
  expect(diagnostics[0].text).toBe('b.o: plugin needed to handle lto object');
});
