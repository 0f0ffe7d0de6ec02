// What a learner builds with the host's compiler: linked through it by both linkers, compared, and run.

import { expectSameThroughGcc, runInQemu } from './support/harness';

const C = `#include <stdio.h>
  #include <string.h>
  __thread int counter = 40;
  char big[100000];
  int main(int argc, char **argv) { big[argc] = ++counter; fprintf(stdout, "%d\\n", big[1] + !!strlen(*argv)); return 3; }`;

const CPP = `extern "C" int printf(const char *, ...), pthread_create(long *, void *, void *(*)(void *), void *), pthread_join(long, void **);
  thread_local int caught;
  static void *work(void *) { try { throw 42; } catch (int n) { caught = n; } printf("%d\\n", caught); return nullptr; }
  int main() { long thread; pthread_create(&thread, nullptr, work, nullptr); pthread_join(thread, nullptr); return 3 + caught; }`;

test.each([
  ['a.c', '-g', ''],
  ['a.c', '-O2 -fno-pie -fcf-protection', '-no-pie -Wl,-z,ibt'],
  ['a.c', '-O2 -fPIC -fno-plt -mtls-dialect=gnu2 -mcmodel=medium', '-static-pie'],
  ['a.c', '-O2 -fPIC -mcmodel=large', '-Wl,-z,pack-relative-relocs'],
  ['a.c', '-O2 -flto', '-static'],
  ['a.cc', '-O1', '-Wl,--gc-sections'],
])('%s %s %s', (name, ccFlags, args) => {
  const files = { [name]: name === 'a.c' ? C : CPP };
  const { output } = expectSameThroughGcc({ target: 'x86_64', files, ccFlags, args, map: !ccFlags.includes('lto') });
  expect(runInQemu(output, 'x86_64')).toEqual({ status: 3, stdout: '42\n' });
});
