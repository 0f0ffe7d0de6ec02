// `--trace-resolution`, and the record's `resolution`. resolution-truth.test.ts compares the facts with GNU ld's.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LinkError, link } from '../src/index';
import { expectSame, gnuOnly, prepare } from './support/harness';
import { root, run } from './support/system';

const defining = (name, rest = '', binding = 'globl') =>
  `.section .text.${name},"ax"; .${binding} ${name}; ${name}: .word 0; ${rest}\n`;
const comdat = '.section .text.inl,"axG",%progbits,_Z3inlv,comdat; .weak _Z3inlv; _Z3inlv: .word 0\n';

const files = {
  'main.s': `${defining('_start', '.word one, hook')}${defining('hook', '', 'weak')}${defining('idle', '.word one')}`,
  'hook.s': defining('hook'),
  'one.s': defining('one', '.word two'),
  'two.s': defining('two', '.word three'),
  'three.s': defining('three'),
  'maybe.s': '.weak three; .word three',
  'small.s': '.comm pool, 4',
  'large.s': '.comm pool, 16',
  'real.s': '.data; .globl pool; pool: .space 16',
  'inl1.s': comdat,
  'inl2.s': comdat,
  'liba.a': ['one.o', 'three.o'],
  'libb.a': ['two.o', 'hook.o'],
  'libsmall.a': ['small.o'],
  'libreal.a': ['real.o'],
  'provide.ld': 'SECTIONS { .text : { *(.text*) } PROVIDE(one = .); PROVIDE(spare = .); hook = 8; } EXTERN(three)',
  'both.ld': 'GROUP(liba.a libb.a)',
  'bad.ld': 'x = nowhere; SECTIONS { . = x; }',
};
const commands = ['ld -shared two.o three.o -o libtwo.so', 'ld -shared one.o libtwo.so -o libone.so'];
let folder: string;
beforeAll(() => {
  folder = prepare({ target: 'arm-linux', files, commands }).folder;
});

/** The result, or the error. */
const attempt = (line, options = {}) =>
  link({ args: ['-m', 'armelf_linux_eabi', ...line.split(' ')], cwd: folder, ...options }).catch((error) => {
    if (!(error instanceof LinkError) || error.cause) throw error.cause ?? error;
    return error;
  });
const flat = (text) => text.replace(/\s+/g, ' ');

test.each([
  ['main.o hook.o', ['The entry point is `_start`', 'Its strong `hook` beats the weak one in main.o']],
  ['hook.o main.o', ['Its weak `hook` loses to the strong one in hook.o.']],
  ['hook.o hook.o', ['It defines `hook`, and so does hook.o. Two strong definitions are an error']],
  ['-z muldefs hook.o hook.o', ['Its strong `hook` loses to the strong one in hook.o, which came first']],
  [
    'small.o large.o real.o',
    ['with 16 bytes here and 4 in small.o. They become one, of 16', 'beats the common one in large.o'],
  ],
  [
    'large.o libsmall.a libreal.a',
    [
      'small.o is passed by, although it has `pool`: that is common in large.o',
      'since it has a real definition of `pool`',
    ],
  ],
  [
    'liba.a main.o',
    [
      'gives nothing. - one.o is passed by, although it has `one`: main.o needs that only later',
      'liba.a has it, but came too early',
    ],
  ],
  ['main.o libb.a', ['hook.o is passed by, although it has `hook`: main.o has a weak definition']],
  ['maybe.o liba.a', ['the reference in maybe.o is weak', 'Every reference is weak, so that is no error']],
  [
    'main.o both.ld',
    [
      'both.ld is a script',
      'Undefined: `three`. Round 2',
      'liba.a(three.o) is taken, since libb.a(two.o) needs `three`',
      'The group ends, since round 2',
    ],
  ],
  ['--whole-archive liba.a', ['gives all it has: 2 members. liba.a(one.o) is taken.']],
  [
    'inl1.o inl2.o',
    ['the first copy of COMDAT `inl()`', 'Its copy of COMDAT `inl()` is dropped, since inl1.o had the first'],
  ],
  ['-u three liba.a', ['The command line asks for `three`', 'since an option or the script needs `three`']],
  [
    'main.o --wrap=one --defsym=__wrap_one=4',
    ['turns its `one` into `__wrap_one`', '--defsym are read. - They define `__wrap_one`'],
  ],
  [
    'main.o -T provide.ld',
    ['`EXTERN` asks for `three`', '`PROVIDE` defines `one`', 'overrules the definition in main.o'],
  ],
  [
    '-T provide.ld main.o',
    ['`PROVIDE` defines `one`, since it is needed and no file does', 'which the script assigns to as well'],
  ],
  [
    'main.o libone.so -rpath-link .',
    [
      'libone.so is a shared library',
      'It defines `one`, which was undefined',
      'libtwo.so is read, since another shared library',
    ],
  ],
  ['--as-needed libone.so main.o', ['libone.so is left out', 'Nothing defines `one`, which main.o needs']],
  [
    'libtwo.so one.o three.o',
    ['It uses `two`, which is defined already', 'Its strong `three` beats the shared one in libtwo.so'],
  ],
  ['three.o libtwo.so', ['Its shared `three` loses to the strong one in three.o']],
  [
    '--gc-sections main.o both.ld',
    [
      'main.o(.text._start) is a root: it holds the entry point',
      'is kept by main.o(.text._start), through `one`',
      'drops: - main.o(.text.idle), 8 bytes',
    ],
  ],
  ['--gc-sections -e hook main.o', ['Nothing defines `one`, but no section in the output refers to it']],
  ['-r main.o', ['Nothing defines `one`, which main.o needs. A library or a partial link may']],
  ['main.o -lmissing', ['main.o joins the link', 'The link stopped before it had a layout']],
  ['main.o -T bad.ld', ['An expression reads `nowhere`']],
])('%s', async (line, sentences) => {
  const { stdout } = await attempt(`--trace-resolution ${line}`);
  for (const sentence of sentences) expect(flat(stdout)).toContain(sentence);
  expect(stdout).not.toMatch(/spare|[{}\0]/);
});

test('patterns narrow it to some symbols, and to the chains that keep them', async () => {
  const { stdout } = await attempt(
    '--trace-resolution=thr* --trace-resolution=inl --gc-sections main.o inl1.o both.ld',
  );
  expect(flat(stdout)).toMatch(
    /^inl1.o joins .* It needs `three`.* is a root.* through `one`.* through `three`.*\.text\.inl/,
  );
  expect(stdout).not.toMatch(/hook|idle|Round/);
  expect((await attempt('--trace-resolution=nil main.o')).stdout).toBe(
    'No global symbol of this link matches `nil`.\n',
  );
});

test('the example of docs/resolution.md prints what it shows', async () => {
  const [, command, printed] = /```console\n\$ tsld (.*?)\n(.*?)```/s.exec(
    readFileSync(join(root, 'docs/resolution.md'), 'utf8'),
  );
  expect((await link({ args: command.split(' '), cwd: join(root, 'lessons/inputs') })).stdout).toBe(printed);
});

test('a full path is left out, unless two files have one name', async () => {
  const { stdout } = await attempt(`--trace-resolution ${join(folder, 'main.o')} ${join(folder, 'two.o')} two.o`);
  expect(stdout.match(/^\S+(?=\sjoins)/gm)).toEqual(['main.o', join(folder, 'two.o'), 'two.o']);
});

test('the record has it only on request, for a failed link too', async () => {
  expect((await attempt('main.o', { record: true })).record.resolution).toBeUndefined();
  const failed = await attempt('main.o hook.o hook.o', { recordResolution: true });
  expect([failed.record.failed, failed.stdout, failed.record.resolution.steps.at(-1).kind]).toEqual([true, '', 'end']);
  const { files: written, record } = await attempt('--trace-resolution --report=r.json --gc-sections main.o both.ld', {
    record: true,
  });
  expect(JSON.parse(Buffer.from(written['r.json']).toString()).resolution).toEqual(record.resolution);
  expect(record.droppedReferences.map((i) => record.inputs[i].name)).toEqual(['.text.idle', '.text.one']);
});

test('it changes no byte, and does not mind damage to a member that the link never reads', async () => {
  const [plain, traced] = [await attempt('main.o both.ld'), await attempt('--trace-resolution main.o both.ld')];
  expect(traced.bytes).toEqual(plain.bytes);
  const archive = readFileSync(join(folder, 'libb.a'), 'latin1');
  writeFileSync(join(folder, 'damaged.a'), archive.replace(/(hook\.o\/.{51})`\n/, '$1??'), 'latin1');
  expect((await attempt('--trace-resolution main.o liba.a damaged.a liba.a')).bytes).toBeDefined();
});

test.each(['hook.o main.o hook.o', 'three.o libtwo.so', 'libtwo.so three.o'])(
  '-y tells of %s as GNU ld does',
  async (line) => {
    const args = `-y hook -y three --noinhibit-exec ${line}`;
    const traced = (text) => text.match(/\S+ (reference to|definition of) \w+/g);
    const { diagnostics } = await attempt(args);
    const gnu = run('arm-linux-gnueabihf-ld', args.split(' '), { cwd: folder });
    expect(traced(diagnostics.map(({ text }) => text).join('\n'))).toEqual(traced(gnu.stderr));
  },
);

test('link-time optimisation is told', async () => {
  const sources = {
    'a.c': 'int half(int); volatile int v; int gone(void) { return 1; } int _start(void) { return half(v) / v; }',
    'b.c': 'int half(int x) { return x >> 1; }',
    'libb.a': ['b.o'],
  };
  const { folder: cwd, prefix } = prepare({ target: 'arm', files: sources, ccFlags: '-O -flto' });
  run(`${prefix}gcc-ranlib`, ['libb.a'], { cwd });
  const compiler = [`${prefix}gcc`, '-O', '-flto', '-nostdlib'];
  const args = ['a.o', 'libb.a', '-lgcc', '--trace-resolution'];
  const { stdout } = await link({ compiler, args, cwd, output: 'out' });
  expect(flat(stdout)).toMatch(
    /libb.a\(b.o\) is taken, since a.o needs `half`. It holds input.*The compiler turns.*the code for `_start`, whose place a.o held.*libgcc.a is searched again.*done away with `gone`, `v` and `half`/,
  );
});

test("it matches only in full, and leaves GNU ld's abbreviations as they are", async () => {
  const c = { target: 'arm', files: { 'a.s': defining('_start') } };
  for (const args of ['--trace', '--trace-s=_start']) await expectSame({ ...c, args });
  for (const option of ['--trace-r', '--trace-resolutio', '--trace-res=x']) {
    expect(gnuOnly({ ...c, args: option }).status).toBe(1);
    expect((await attempt(`${option} main.o`)).message).toMatch(/unrecognized option/);
  }
});
