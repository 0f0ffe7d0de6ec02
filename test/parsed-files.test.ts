// A parsed file serves many links. Each case links twice with one store, under two scripts.

import { createHash } from 'node:crypto';
import { copyFileSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { Parser } from 'binary-parser';
import { linkForCaller } from '../src/api/call';
import { callOf } from '../src/api/options';
import { ArchiveIndex } from '../src/elf/archive-index';
import { SectionHeaders } from '../src/elf/read-object';
import { LibraryReader } from '../src/linkage/runtime/library-info';
import { Kept } from '../src/relink/kept';
import { prepare } from './support/harness';

// The store then takes the files for old ones, and trusts their stamps.
beforeAll(() => jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_600_000));

/** Covers private fields and all bytes. It throws on a link's file or section, since those refer to each other. */
function fingerprint(value) {
  const digests = new Map();
  return JSON.stringify(value, (_, part) => {
    if (part instanceof Map || part instanceof Set) return [...part];
    if (!ArrayBuffer.isView(part)) return part;
    if (!digests.has(part)) digests.set(part, createHash('md5').update(part).digest('hex'));
    return digests.get(part);
  });
}

/** Notes each value as it is made, before any link has touched it. */
class WatchedStore extends Kept {
  made = [];
  /** The bytes that the values were made from. */
  given = [];

  lendTo(host, output, link) {
    return super.lendTo(host, output, (keeper) => {
      const derive = keeper.derive.bind(keeper);
      keeper.derive = (source, key, make) => derive(source, key, () => this.note(key.split(' ')[0], source, make()));
      return link(keeper);
    });
  }

  note(kind, source, value) {
    // These two are filled in later.
    if (kind === 'members' || kind === 'script') return value;
    this.given.push({ kind: `the source of ${kind}`, value: source, before: fingerprint(source) });
    this.made.push({ kind, value, before: fingerprint(value) });
    return value;
  }

  get changed() {
    return [...this.made, ...this.given]
      .filter(({ value, before }) => fingerprint(value) !== before)
      .map(({ kind }) => kind);
  }
}

/** Also counts calls at the bottom of the parsers, which would show one that goes round the store. */
async function linkWith(store, folder, args) {
  const spies = [
    jest.spyOn(Parser.prototype, 'parse'),
    jest.spyOn(SectionHeaders.prototype, 'name'),
    jest.spyOn(ArchiveIndex, 'read'),
    jest.spyOn(LibraryReader.prototype, 'read'),
    jest.spyOn(require('node:zlib'), 'inflateSync'),
  ];
  try {
    const result = await linkForCaller(callOf({ args, cwd: folder }), store);
    const written = ['out', 'out.map'].map((name) => readFileSync(join(folder, name), 'latin1'));
    const calls = spies.reduce((sum, spy) => sum + spy.mock.calls.length, 0);
    return { calls, outcome: { written, diagnostics: result.diagnostics } };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

// Collecting `dropped` takes entries out of PowerPC64's .opd and .toc, which moves the local symbol `helper`.
const FILES = {
  'a.c': `extern __thread int shared_count; extern int table[], other; int used(int), spare(void);
    __thread int count = 1; static __thread int mine;
    int dropped(void) { return spare() + table[3]; }
    __attribute__((noinline)) static int helper(int n) { return n + other + mine++; }
    inline int twice(int n) { return 2 * n; } extern int twice(int);
    const char *_start(void) { return helper(used(count + shared_count)) ? "yes" : "no"; }`,
  'used.c': '__thread int shared_count; int other = 2; int used(int n) { return n + other; }',
  'spare.c': 'int table[9] = { 1 }; int spare(void) { return table[1]; }',
  'never.c': 'int never(void) { return 0; }',
};
const ARCHIVE = { 'libx.a': ['never.o', 'spare.o', 'used.o'] };
const SECTIONS = `.text : { *(.text*) } .eh_frame : { KEEP(*(.eh_frame)) } .opd : { *(.opd) } .got : { *(.got .toc) }
  .tdata : { *(.tdata*) } .tbss : { *(.tbss*) } .data : { *(.data*) }`;
const SCRIPTS = {
  'first.ld': `SECTIONS { . = 0x10000; ${SECTIONS} }`,
  'second.ld': `SECTIONS { . = 0x4000000; .kept : { KEEP(*(.text.twice)) } ${SECTIONS} }`,
};
const CC = '-O1 -fno-toplevel-reorder -g -fPIC -ffunction-sections -fasynchronous-unwind-tables';
const TLS_STUB = { 'tls.c': 'void __tls_get_addr(void) {} void __aeabi_read_tp(void) {}' };
const OF_ARCHIVES = ['object', 'front', 'index'];

test.each([
  { name: 'descriptors, TOC and TLS', target: 'ppc64', files: ARCHIVE, kinds: [...OF_ARCHIVES, 'frames'] },
  { name: 'TOC and TLS', target: 'ppc64le', files: ARCHIVE, ccFlags: '-mcmodel=small', kinds: ['frames'] },
  { name: 'TLS and compression', target: 'ppc', files: ARCHIVE, ccFlags: '-gz=zlib', kinds: ['frames', 'expanded'] },
  {
    name: "TLS, GNU's compression and a thin archive",
    target: 'aarch64',
    files: { 'libx.a': { members: ARCHIVE['libx.a'], flags: 'rcT' } },
    ccFlags: '-gz=zlib-gnu',
    args: '--fix-cortex-a53-843419',
    kinds: [...OF_ARCHIVES, 'frames', 'expanded'],
  },
  {
    name: 'attributes, stabs, BE8 and an archive that is read in parts',
    target: 'arm',
    files: {
      'large.s': { text: '.globl large; large: .space 300000', flags: '-EB' },
      'stabs.s': { text: 'nop', flags: '-EB --gstabs' },
      'libx.a': ['large.o', ...ARCHIVE['libx.a']],
    },
    ccFlags: '-mbig-endian -mcpu=cortex-a9 -fno-asynchronous-unwind-tables',
    args: '-EB --be8',
    kinds: [...OF_ARCHIVES, 'attributes'],
  },
  {
    name: 'a shared library, and one that it needs',
    target: 'ppc64',
    files: { 'versions.map': 'V1 { global: *; };' },
    commands: [
      'ld -shared never.o -o libnever.so',
      'ld -shared --version-script versions.map used.o spare.o libnever.so -o libx.so',
    ],
    inputs: 'a.o tls.o -L. -rpath-link . -lx',
    kinds: ['library', 'header', 'frames'],
  },
])('a second link parses nothing and changes nothing: $target, $name', async (c) => {
  const { folder, args } = prepare({
    ...c,
    files: { ...FILES, ...TLS_STUB, ...SCRIPTS, ...c.files },
    ccFlags: `${CC} ${c.ccFlags ?? ''}`,
    args: `--gc-sections -e _start --eh-frame-hdr ${c.args ?? ''}`,
  });
  const [first, second] = Object.keys(SCRIPTS).map((script) => ['-T', script, ...args]);
  const store = new WatchedStore();
  const one = await linkWith(store, folder, first);
  const kinds = store.made.map(({ kind }) => kind);
  expect(kinds).toEqual(expect.arrayContaining(c.kinds));
  expect(one.calls).toBeGreaterThan(0);

  const two = await linkWith(store, folder, second);
  expect(two.calls).toBe(0);
  expect(store.made.map(({ kind }) => kind)).toEqual(kinds);
  expect(store.changed).toEqual([]);
  expect(two.outcome.written[0]).not.toBe(one.outcome.written[0]);
  expect(two.outcome).toEqual((await linkWith(undefined, folder, second)).outcome);
  expect(one.outcome).toEqual((await linkWith(undefined, folder, first)).outcome);
});

test.each([
  ['an object', 'old.o', 'new.o'],
  ['an archive', 'old.a', 'new.a'],
  ['an archive that is read in parts', 'old-large.a', 'new-large.a'],
])('%s that has changed is parsed anew, although its size and time are the same', async (_, path, replacement) => {
  const { folder, args } = prepare({
    target: 'arm',
    files: {
      'old.s': '.globl value; value: .word 1',
      'new.s': '.globl value; value: .word 2',
      'large.s': '.space 300000',
      'old.a': ['old.o'],
      'new.a': ['new.o'],
      'old-large.a': ['large.o', 'old.o'],
      'new-large.a': ['new.o', 'large.o'],
    },
    args: `-e value ${path}`,
  });
  const store = new Kept();
  const file = join(folder, path);
  const { size } = statSync(file);
  utimesSync(file, 1, 1);
  const before = await linkWith(store, folder, args);
  copyFileSync(join(folder, replacement), file);
  utimesSync(file, 1, 1);
  expect(statSync(file).size).toBe(size);
  const after = await linkWith(store, folder, args);
  expect(after.outcome.written[0]).not.toBe(before.outcome.written[0]);
  expect(after.outcome).toEqual((await linkWith(undefined, folder, args)).outcome);
});
