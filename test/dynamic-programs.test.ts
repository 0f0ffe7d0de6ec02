// Linux programs and libraries, linked through gcc against glibc, compared with GNU ld's, and run.

import { readFileSync } from 'node:fs';
import { expectSameThroughGcc } from './support/harness';
import { run } from './support/system';

const SYSTEMS = [
  { target: 'arm-linux', qemu: 'qemu-arm', root: '/usr/arm-linux-gnueabihf' },
  { target: 'ppc', qemu: 'qemu-ppc', root: '/usr/powerpc-linux-gnu' },
];

const THREADS = `#include <pthread.h>
  #include <stdio.h>
  extern __thread int counter;
  static __thread int own = 5;
  int bump(void);
  static void *work(void *n) {
    for (long i = 0; i < (long)n; i++) bump(), own++;
    return (void *)(long)(counter * 100 + own);
  }
  int main(void) {
    pthread_t a, b;
    void *x, *y;
    pthread_create(&a, 0, work, (void *)2), pthread_create(&b, 0, work, (void *)3);
    pthread_join(a, &x), pthread_join(b, &y);
    printf("%ld %ld %d\\n", (long)x, (long)y, counter);
  }`;
const COUNTER = `__thread int counter = 10;
  static __thread int calls, step = 1;
  int bump(void) { step = 1 + !!calls++; return counter += step; }`;

const INDIRECT = `#include <stdio.h>
  static int seven(void) { return 7; }
  static void *choose(void) { return seven; }
  int global(void) __attribute__((ifunc("choose")));
  static int local(void) __attribute__((ifunc("choose")));
  int (*volatile pointer)(void) = global;
  int main(void) { printf("%d\\n", global() + local() + pointer()); }`;

describe.each(SYSTEMS)('$target', ({ target, qemu, root }) => {
  const library = (files, args = '') =>
    readFileSync(expectSameThroughGcc({ target, files, ccFlags: '-O1 -fPIC', args: `-shared ${args}` }).output);

  function expectPrints(c, text) {
    const { folder, output } = expectSameThroughGcc({ target, ...c });
    const { status, stdout, stderr } = run(qemu, ['-L', root, '-E', `LD_LIBRARY_PATH=${folder}`, output], {
      timeout: 20_000,
    });
    expect({ status, stdout, stderr }).toEqual({ status: 0, stdout: text, stderr: '' });
  }

  test.each(['-fPIC -pie', '-fno-pie -no-pie'])("threads have their own copy of a library's data: %s", (flags) => {
    const files = { 'main.c': THREADS, 'libcounter.so': library({ 'counter.c': COUNTER }) };
    expectPrints({ files, ccFlags: `-O1 ${flags}`, args: 'main.o -L. -lcounter' }, '1307 1508 10\n');
  });

  test('threads have their own data in a static program', () => {
    const files = { 'main.c': THREADS, 'counter.c': COUNTER };
    expectPrints({ files, ccFlags: '-O1 -fPIC', args: '-static' }, '1307 1508 10\n');
  });

  test.each(['-static', '-fPIE -pie', '-fno-pie -no-pie'])('indirect functions are chosen at start-up: %s', (flags) => {
    expectPrints({ files: { 'main.c': INDIRECT }, ccFlags: `-O1 ${flags}` }, '21\n');
  });

  test('a library that dlopen loads calls back into the program', () => {
    const main = `#include <dlfcn.h>
      #include <stdio.h>
      int base(void) { return 40; }
      int main(void) { printf("%d\\n", ((int (*)(void))dlsym(dlopen("plugin.so", RTLD_NOW), "answer"))()); }`;
    const plugin = library({ 'plugin.c': 'int base(void); int answer(void) { return base() + 2; }' });
    expectPrints({ files: { 'main.c': main, 'plugin.so': plugin }, args: '-rdynamic' }, '42\n');
  });

  test('a program gets the default version of a symbol, or the one that it names', () => {
    const versions = `__attribute__((symver("size@V1"))) int old_size(void) { return 1; }
      __attribute__((symver("size@@V2"))) int new_size(void) { return 2; }`;
    const main = `#include <stdio.h>
      int size(void), first(void);
      __asm__(".symver first, size@V1");
      int main(void) { printf("%d %d\\n", size(), first()); }`;
    const script = 'V1 { global: size; local: *; }; V2 { global: size; } V1;';
    const libsize = library({ 'size.c': versions, 'v.txt': script }, '-Wl,--version-script=v.txt,-soname,libsize.so');
    expectPrints({ files: { 'main.c': main, 'libsize.so': libsize }, args: 'main.o -L. -lsize' }, '2 1\n');
  });

  test('a fixed-address program shares variables and function addresses with its library', () => {
    const shared =
      'int level = 3; const int limit = 9; int get(void) { return level; } void *self(void) { return get; }';
    const main = `#include <stdio.h>
      extern int level, get(void);
      extern const int limit;
      extern char **environ;
      void *self(void);
      int main(void) { level += limit; printf("%d %d %d\\n", get(), self() == get, environ != 0); }`;
    const files = { 'main.c': main, 'liblevel.so': library({ 'level.c': shared }) };
    expectPrints({ files, ccFlags: '-O1 -fno-pie -no-pie', args: 'main.o -L. -llevel' }, '12 1 1\n');
  });

  test('a C++ exception crosses from a library', () => {
    const thrower = '#include <stdexcept>\nvoid fault() { throw std::range_error("across"); }';
    const main = `#include <cstdio>
      #include <stdexcept>
      void fault();
      int main() { try { fault(); } catch (const std::runtime_error &e) { std::puts(e.what()); } }`;
    const files = { 'main.cc': main, 'libfault.so': library({ 'fault.cc': thrower }) };
    expectPrints({ files, args: 'main.o -L. -lfault' }, 'across\n');
  });
});
