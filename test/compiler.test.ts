// `link({ compiler })` against the same compiler with GNU ld.

import * as fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { link } from '../src/index';
import { referenceRelease } from './support/reference';
import { builtPackage, copyOfExample, mustRun, temporaryFolder } from './support/system';

const M4 = ['arm-none-eabi-gcc', '-mcpu=cortex-m4', '--specs=nano.specs', '--specs=nosys.specs'];
const M3 = ['arm-none-eabi-gcc', '-mcpu=cortex-m3', '-nostdlib'];
const CLANG = ['clang-19', '--target=thumbv7m-none-eabi', '-nostdlib'];
const OBJECTS = ['start.o', 'main.o', 'console.o'];
const SOURCE = 'double sqrt(double); volatile double x = 2; int main(void) { return sqrt(x); }';

function compiled([program, ...flags], name = 'p.c', text = SOURCE) {
  const cwd = temporaryFolder();
  fs.writeFileSync(join(cwd, name), text);
  mustRun(program, [...flags, '-O1', '-c', name], { cwd });
  return cwd;
}

/** `words` are what the options come to on the compiler's command line. */
async function expectSameAs(words, options, target = 'arm') {
  const [program, ...flags] = options.compiler;
  mustRun(program, [...flags, ...words, '-o', 'gnu.elf'], { cwd: options.cwd });
  const before = fs.readdirSync(options.cwd);
  const result = await link({ ...options, gnuVersion: referenceRelease(target).name });
  expect(Buffer.compare(result.bytes, fs.readFileSync(join(options.cwd, 'gnu.elf')))).toBe(0);
  expect(fs.readdirSync(options.cwd)).toEqual(before);
  return result;
}

const failure = (options) =>
  link(options).then(
    () => Promise.reject(new Error('it linked')),
    (error) => error,
  );

test.each([
  ['newlib, by specs', 'arm', M4],
  ['LTO', 'arm', [...M4, '-flto']],
  ['a dynamic program', 'aarch64', ['aarch64-linux-gnu-gcc']],
  ['clang for Linux', 'arm-linux', ['clang-19', '--target=arm-linux-gnueabihf', '-fuse-ld=bfd']],
])('%s', async (_, target, compiler) => {
  const options = { compiler, cwd: compiled(compiler), inputs: ['p.o'], libraries: ['m'], gcSections: true };
  const { filesRead } = await expectSameAs(['-Wl,--gc-sections', 'p.o', '-lm'], options, target);
  expect(filesRead.filter((path) => /(^p\.o|crti\.o|libgcc\.a)$/.test(path))).toHaveLength(3);
  expect(filesRead.filter((path) => !fs.existsSync(join(path[0] === '/' ? '' : options.cwd, path)))).toEqual([]);
});

test('g++ adds its library, though it never sees the inputs', async () => {
  const compiler = ['arm-none-eabi-g++', ...M4.slice(1)];
  const cwd = compiled(compiler, 'p.cc', 'int *volatile p; int main() { p = new int; }');
  const { filesRead } = await expectSameAs(['p.o'], { compiler, cwd, inputs: ['p.o'] });
  expect(filesRead.some((path) => path.endsWith('nano.specs'))).toBe(true);
});

test('specs hear of the script, and response files are read', async () => {
  const cwd = copyOfExample('cortex-m');
  fs.writeFileSync(join(cwd, 'own.specs'), '*link:\n+ %{!T:-Tmissing.ld} --defsym=from_specs=1\n\n');
  fs.writeFileSync(join(cwd, 'flags'), '--specs=own.specs start.o -Wl,@more');
  fs.writeFileSync(join(cwd, 'more'), 'main.o');
  const options = {
    compiler: [...M3, '@flags'],
    cwd,
    inputs: ['console.o'],
    script: 'board.ld',
    args: ['-z', 'noexecstack'],
  };
  const { filesRead } = await expectSameAs(['-T', 'board.ld', '-Wl,-z,noexecstack', 'console.o'], options);
  expect(filesRead.map((path) => path.replace('./', '')).sort()).toEqual(
    ['board.ld', 'flags', 'more', 'own.specs', ...OBJECTS].sort(),
  );
});

test('clang for bare metal needs no linker, and writes only what is asked for', async () => {
  const cwd = copyOfExample('cortex-m');
  const options = { cwd, inputs: OBJECTS, script: 'board.ld' };
  const gnu = mustRun('sh', ['-c', 'command -v arm-none-eabi-ld']).trim();
  const { bytes } = await expectSameAs(['-T', 'board.ld', ...OBJECTS], {
    ...options,
    compiler: [...CLANG, `--ld-path=${gnu}`],
  });
  const output = 'a "b" $é\\.elf';
  await link({
    ...options,
    compiler: [...CLANG, '-fuse-ld=missing'],
    output,
    gnuVersion: referenceRelease('arm').name,
  });
  expect(Buffer.compare(bytes, fs.readFileSync(join(cwd, output)))).toBe(0);
});

test('no linker is run, and no temporary file is left, even if LTO fails', () => {
  const compiler = [...M4, '-flto', '-Bbin'];
  const cwd = compiled(compiler);
  fs.writeFileSync(join(cwd, 'bad.c'), 'int main(void) { __asm__("nonsense"); }');
  mustRun(compiler[0], [...compiler.slice(1), '-c', 'bad.c'], { cwd });
  for (const folder of ['bin', 'tmp']) fs.mkdirSync(join(cwd, folder));
  for (const name of ['ld', 'arm-none-eabi-ld', 'collect2'])
    fs.writeFileSync(join(cwd, 'bin', name), '#!/bin/sh\n: >tmp/ran\n', { mode: 0o755 });
  const program = `(async () => {
    for (const input of ['p.o', 'bad.o'])
      await require(${JSON.stringify(builtPackage())}).link({ compiler: ${JSON.stringify(compiler)}, inputs: [input], libraries: ['m'] })
        .then(() => console.log('linked'), (error) => console.log(error.diagnostics.at(-1).id));
  })()`;
  const env = { TMPDIR: join(cwd, 'tmp'), PATH: join(cwd, 'bin') + delimiter + process.env.PATH };
  expect(mustRun(process.execPath, ['-e', program], { cwd, env })).toBe('linked\nlto-failed\n');
  expect(fs.readdirSync(join(cwd, 'tmp'))).toEqual([]);
});

test.each([
  [['no-such-gcc'], 'cannot-run', /cannot run no-such-gcc: No such file or directory\n.*install it/],
  [['arm-none-eabi-gcc -mthumb'], 'cannot-run', /a string of its own/],
  [[...M3, '-mcpu=z80'], 'compiler-failed', /arm-none-eabi-gcc: unrecognized -mcpu target: z80/],
  [[...M3, '--specs=none.specs'], 'compiler-failed', /cannot read spec file 'none.specs'/],
  [[...CLANG, '--no-such-flag'], 'compiler-failed', /clang-19: un\w+ (option|argument).*--no-such-flag/],
  [['false'], 'compiler-failed', /false failed to name its link command, with status 1/],
  [['true'], 'compiler-unsuited', /names no link command/],
  [[...M3, '-c'], 'compiler-unsuited', /names no link command/],
  [[...M3, 'main.c'], 'compiler-unsuited', /would run cc1 as well/],
  [[...M3, '-flto', '-fno-use-linker-plugin'], 'compiler-unsuited', /without the linker plugin/],
  [[], 'bad-option-value', /a program and its flags/],
])('refuses %j', async (compiler, id, message) => {
  const error = await failure({ compiler, cwd: copyOfExample('cortex-m'), inputs: OBJECTS, script: 'board.ld' });
  expect(error.diagnostics[0].id).toBe(id);
  expect(error.message).toMatch(message);
});

test("a vendor's gcc for Windows: backslashes, line ends, and the emulation that its target implies", async () => {
  const cwd = copyOfExample('cortex-m');
  fs.renameSync(join(cwd, 'start.o'), join(cwd, 'lib\\crt 0.o'));
  const answer = (target) =>
    String.raw`Target: ${target}
 "C:\\Program Files\\gcc\\collect2.exe" -fno-lto "lib\\crt 0.o" tsld-inputs.o -T board.ld
`.replaceAll('\n', '\r\n');
  const linkFor = (target) => {
    fs.writeFileSync(join(cwd, 'answer'), answer(target));
    return link({ cwd, compiler: ['sh', '-c', 'cat answer >&2'], inputs: OBJECTS.slice(1), args: ['-z', 'relro'] });
  };
  // Only a linker for Linux knows that keyword.
  expect((await linkFor('arm-zephyr-eabi')).warnings).toMatchObject([{ text: '-z relro ignored' }]);
  const { warnings, filesRead } = await linkFor('armv7l-poky-linux-gnueabi');
  expect(warnings.filter(({ text }) => text.includes('relro'))).toEqual([]);
  expect(filesRead).toContain('lib\\crt 0.o');
});

test('an option at the end of `args` takes no input for its value', async () => {
  const error = await failure({ compiler: M3, cwd: copyOfExample('cortex-m'), args: ['-Map'], inputs: OBJECTS });
  expect(error.message).toMatch(/-Map: missing argument/);
});

describe('overlay', () => {
  const example = () => {
    const cwd = copyOfExample('cortex-m');
    return { cwd, read: (name) => fs.readFileSync(join(cwd, name)) };
  };

  test('its files join those on the disk, and hide them', async () => {
    const { cwd, read } = example();
    const plain = await link({ cwd, inputs: OBJECTS, script: 'board.ld' });
    const overlay = {
      'made/all.ld': 'INCLUDE inner.ld',
      'made/inner.ld': read('board.ld'),
      './main.o': read('main.o'),
    };
    fs.writeFileSync(join(cwd, 'main.o'), 'spoilt');
    const options = { cwd, overlay, inputs: OBJECTS, script: join(cwd, 'made/all.ld'), libraryPaths: ['made'] };
    for (const compiler of [undefined, [...M3, '-Wl,--discard-none']]) {
      const result = await link({ ...options, compiler, output: 'out.elf' });
      expect(result.toIntelHex()).toBe(plain.toIntelHex());
      expect(Buffer.compare(read('out.elf'), result.bytes)).toBe(0);
      expect(result.filesRead.sort()).toEqual([...OBJECTS, options.script, 'made/inner.ld'].sort());
    }
    expect(fs.existsSync(join(cwd, 'made'))).toBe(false);
  });

  test('refusals', async () => {
    const { cwd, read } = example();
    const options = { cwd, inputs: OBJECTS, script: 's.ld', overlay: { 's.ld': read('board.ld') } };
    expect((await failure({ ...options, output: './s.ld' })).diagnostics[0].id).toBe('output-is-input');
    expect((await failure({ ...options, files: {} })).message).toMatch(/`overlay' needs the disk/);
    expect((await failure({ files: {}, compiler: M3 })).message).toMatch(/`compiler' needs the disk/);
    expect((await failure({ ...options, inputs: ['start.o'] })).filesRead).toEqual(
      expect.arrayContaining(['s.ld', 'start.o']),
    );

    fs.writeFileSync(join(cwd, 'a.specs'), '');
    const hidden = { ...options, compiler: [...M3, '--specs=a.specs'], overlay: { 'a.specs': '' } };
    expect((await failure(hidden)).diagnostics[0].id).toBe('overlay-unseen');

    const lto = compiled([...M4, '-flto']);
    const overlay = { 'p.o': fs.readFileSync(join(lto, 'p.o')) };
    expect((await failure({ cwd: lto, compiler: M4, inputs: ['p.o'], overlay })).message).toMatch(/only in memory/);
  });
});
