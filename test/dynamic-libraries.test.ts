// Shared objects as input, what the output exports, symbol versions, and the dynamic section.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LinkError, link } from '../src/index';
import { expectRefused, expectSame, prepare, tsldOnly } from './support/harness';

const functions = (...names) => names.map((name) => `int ${name}(void) { return ${name.length}; }`).join('\n');
const calls = (...names) =>
  `int ${names.map((name) => `${name}()`)}; int _start(void) { return ${names.join('() + ')}(); }`;
const shared = (name, more = '') => `ld -shared -soname lib${name}.so.1 ${name}.o -o lib${name}.so ${more}`;

const API = `${functions('open_file', 'open_dir', 'close_file', 'helper')}
  int count = 1;
  int use(void) { return open_file() + helper() + count; }
  int _start(void) { return use(); }`;

const TWO_VERSIONS = `__attribute__((symver("size@V1"))) int old_size(void) { return 1; }
  __attribute__((symver("size@@V2"))) int new_size(void) { return 2; }
  int other(void) { return 3; }`;

/** `libouter.so` needs `libinner.so.1`, which is in the folder `deps`. */
const CHAIN = {
  files: {
    'outer.c': 'int inner(void); int outer(void) { return inner(); }',
    'inner.c': functions('inner'),
    'deps/x': '',
  },
  commands: ['ld -shared -soname libinner.so.1 inner.o -o deps/libinner.so.1', shared('outer', 'deps/libinner.so.1')],
};

describe.each(['arm-linux', 'ppc'])('%s', (target) => {
  const complete = (c) => ({ target, ccFlags: '-O1 -fPIC -fcommon', ...c });
  const same = (c) => expectSame(complete(c));
  const refused = (c, text) => expectRefused(complete(c), text);

  test.each([
    '-shared -soname libapi.so.1 -rpath /opt/lib -rpath $ORIGIN',
    '-shared -rpath /opt/lib --disable-new-dtags -z now',
    '-shared -z nodelete -z origin -z initfirst -z interpose --spare-dynamic-tags=0',
    '-shared -F libreal.so -f libfast.so --audit libwatch.so -P libpeek.so -init use -fini helper',
    '-shared --hash-style=gnu',
    '-shared --hash-style=both -O1',
    '-shared -Bsymbolic-functions',
    '-shared -Bsymbolic --export-dynamic-symbol=open_*',
    '-shared --dynamic-list=list',
    '-shared --default-symver -soname libapi.so.2',
    '-shared -s',
    '-pie --export-dynamic -I /lib/loader',
    '-pie --dynamic-list=list --gc-sections',
    '-pie --dynamic-list-data',
    '--no-dynamic-linker --export-dynamic',
  ])('%s', (args) =>
    same({ files: { 'a.c': { text: API, flags: '-ffunction-sections' }, list: '{ open_*; count; };' }, args }),
  );

  test.each([
    '{ global: open_*; local: *; };',
    'V1 { global: open_*; local: open_dir; }; V2 { close_file; count; } V1; V3 { } V1 V2;',
    'V1 { global: *; }; V2 { global: *_file; local: h*; };',
    'V1 { global: extern "C++" { "space::f(int)"; space::g*; }; local: *; };',
  ])('version script %s', (text) => {
    const more = 'namespace space { void f(int) {} void f(char) {} void g() {} }';
    const files = { 'a.c': API, 'b.cc': { text: more, flags: '-fno-exceptions' }, versions: text };
    return same({
      files,
      ccFlags: '-O1 -fPIC -ffunction-sections',
      args: '-shared --gc-sections --version-script versions',
    });
  });

  test('VERSION in a script, and versions written in the source', () =>
    same({
      files: { 'a.c': TWO_VERSIONS, 'v.ld': 'VERSION { V1 { global: size; local: *; }; V2 { other; } V1; }' },
      args: '-shared a.o v.ld',
    }));

  test('a static link takes the default version', () =>
    same({ files: { 'main.c': calls('size'), 'v.c': TWO_VERSIONS, 'libv.a': ['v.o'] } }));

  test.each([
    'main.o libv.so',
    'libv.so main.o',
    'main.o mine.o libv.so',
    'main.o libv.so mine.o',
    '-u other main.o libv.so',
  ])('a versioned library in %s', (args) =>
    same({
      files: {
        'main.c': calls('size'),
        'mine.c': functions('size'),
        'v.c': TWO_VERSIONS,
        v: 'V1 { }; V2 { other; } V1;',
      },
      commands: [shared('v', '--version-script v')],
      args,
    }),
  );

  test.each(['main.o libx.so', 'libx.so main.o'])('objects overrule a library in %s', (args) =>
    same({
      files: {
        'x.c': { text: `int small[9], given = 1, taken = 2; ${functions('weak', 'private')}`, flags: '-fno-common' },
        'main.c': `int small[2], given; extern int taken;
          __attribute__((weak)) int weak(void) { return 0; }
          __attribute__((visibility("hidden"))) int private(void) { return small[0] + given + taken; }
          int _start(void) { return weak() + private(); }`,
      },
      commands: [shared('x')],
      args,
    }),
  );

  test("a script's symbols overrule a library's, and serve its references", () =>
    same({
      files: {
        'x.c': 'extern int wanted; int provided = 1, *p = &wanted;',
        'main.c': 'extern int provided; int _start(void) { return provided; }',
        's.ld': 'PROVIDE(provided = 8); PROVIDE(wanted = 16);',
      },
      commands: [shared('x')],
      args: 'main.o libx.so s.ld',
    }));

  test.each(['--as-needed', '--no-as-needed'])('%s, with a script that stands in for a library', (mode) =>
    same({
      files: {
        'main.c': calls('used', 'extra'),
        'used.c': functions('used'),
        'idle.c': functions('idle'),
        'late.c': functions('late'),
        'extra.c': 'int late(void); int extra(void) { return late(); }',
        'libextra.a': ['extra.o'],
        'libboth.so': 'GROUP(libused.so AS_NEEDED(liblate.so) libextra.a)',
      },
      commands: ['used', 'idle', 'late'].map((name) => shared(name)),
      args: `main.o -L. ${mode} -lidle -lboth`,
    }),
  );

  test.each(['libx.a', 'ALL'])('--exclude-libs %s', (name) =>
    same({
      files: { 'a.c': calls('member'), 'x.c': functions('member'), 'libx.a': ['x.o'] },
      args: `-shared --exclude-libs=${name}`,
    }),
  );

  test.each([
    ['outer', '-rpath-link deps'],
    ['outer', '-rpath deps'],
    ['outer', '--allow-shlib-undefined'],
    ['inner', '-rpath-link deps --copy-dt-needed-entries'],
  ])('a call to %s in a chain of libraries, with %s', (name, args) =>
    same({ ...CHAIN, files: { ...CHAIN.files, 'main.c': calls(name) }, args: `main.o ${args} libouter.so` }),
  );

  test('a library that is missing from the command line is named', async () => {
    const c = {
      ...CHAIN,
      files: { ...CHAIN.files, 'main.c': calls('inner') },
      args: 'main.o libouter.so -rpath-link deps',
    };
    const [{ text, notes }] = await refused(c, 'DSO missing from command line');
    expect(text).toBe("main.o: undefined reference to symbol 'inner'");
    expect(notes.at(-1).text).toContain('Add -linner');
  });

  test('the bounds of a section are exported to a library that uses them', () =>
    same({
      files: { 'x.s': '.data; .long __stop_table, __start_table', 'main.s': '.section table,"aw"; .long 1' },
      commands: [shared('x')],
      args: '--gc-sections -e 0 main.o libx.so',
    }));

  test("a library's own needs must be met", () =>
    refused(
      { ...CHAIN, files: { ...CHAIN.files, 'main.c': calls('outer') }, args: 'main.o libouter.so' },
      "undefined reference to `inner'",
    ));

  test('a hidden symbol that a library needs is an error that names the library', async () => {
    const main = `__attribute__((visibility("hidden"))) int inner(void) { return 1; } ${calls('outer')}`;
    const c = {
      files: { 'outer.c': CHAIN.files['outer.c'], 'main.c': main },
      commands: [shared('outer')],
      args: 'main.o libouter.so',
    };
    const [{ notes }] = await refused(c, "hidden symbol `inner' in main.o is referenced by DSO");
    expect(notes[0].text).toContain('libouter.so needs it');
  });

  test.each([
    [TWO_VERSIONS, 'V1 { };', '', 'version node not found for symbol size@@V2'],
    [API, 'V1 { absent; };', '--no-undefined-version', 'absent: undefined version: V1'],
    [API, 'V1 { }; V1 { };', '', "duplicate version tag `V1'"],
    [API, 'V2 { } V1;', '', "unable to find version dependency `V1'"],
    [API, '{ use; }; V1 { };', '', 'anonymous version tag cannot be combined'],
    [API, 'V1 { use; }; V2 { local: use; };', '', "duplicate expression `use'"],
    [calls('absent'), '{ };', '-z defs', "undefined reference to `absent'"],
  ])('refuses faulty versions and imports, case %#', (source, versions, args, text) =>
    refused({ files: { 'a.c': source, versions }, args: `-shared --version-script versions ${args}` }, text),
  );
});

test('extern "Java" in a version script is refused', () => {
  const files = { 'a.s': 'nop', versions: '{ extern "Java" { java.lang.*; }; };' };
  return expect(tsldOnly({ target: 'ppc', files, args: '-shared --version-script versions' })).rejects.toThrow(
    'not supported',
  );
});

test('a damaged shared object gets an error or is linked, and never crashes the linker', async () => {
  const { folder, args } = prepare({
    target: 'ppc',
    ccFlags: '-fPIC',
    files: { 'main.c': calls('size'), 'v.c': TWO_VERSIONS, v: 'V1 { }; V2 { other; } V1;' },
    commands: [shared('v', '--version-script v -s -z max-page-size=16')],
    args: 'main.o libv.so',
  });
  const sound = readFileSync(join(folder, 'libv.so'));
  let refusals = 0;
  for (let at = 16; at < sound.length; at += 7) {
    writeFileSync(join(folder, 'libv.so'), Buffer.from(sound).fill(0xfe, at, at + 1));
    await link({ args, cwd: folder }).catch((error) => {
      if (!(error instanceof LinkError) || error.cause) throw error.cause ?? error;
      refusals++;
    });
  }
  expect(refusals).toBeGreaterThan(10);
});
