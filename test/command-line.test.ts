// The built command line: what it prints, what it leaves on the disk, and how it starts.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { cortexM, digestOfFile, powerpc } from './support/examples';
import { expectSame, expectSameThroughGcc, gnuOnly, prepare, runInQemu } from './support/harness';
import { EXIT } from './support/qemu';
import { builtPackage, copyOfExample, mustRun, root, run, temporaryFolder, tsld } from './support/system';

/** A copy of the Cortex-M example. In `shell`, `$BARE` is the command, and `$TSLD` has the example's arguments too. */
function project() {
  const cwd = copyOfExample('cortex-m');
  const BARE = join(builtPackage(), 'bin/tsld.js');
  const env = { BARE, TSLD: [BARE, ...cortexM.args].join(' ') };
  return {
    cwd,
    path: (name) => join(cwd, name),
    list: () => fs.readdirSync(cwd),
    link: (...more) => tsld([...cortexM.args, ...more], { cwd }),
    shell: (script) => run('bash', ['-c', script], { cwd, env }),
  };
}

let expected;
beforeAll(() => {
  expected = digestOfFile(cortexM.linkWithGnu());
});

describe('the examples', () => {
  test('the Cortex-M one is written to a.out, in silence, and runs', () => {
    const { link, path } = project();
    expect(link()).toMatchObject({ status: 0, stdout: '', stderr: '' });
    expect(digestOfFile(path('a.out'))).toBe(expected);
    expect(runInQemu(path('a.out'), 'cortex-m3')).toEqual({ status: 0, stdout: 'Hello from a Cortex-M3\n' });
  });

  test('the PowerPC one runs', () => {
    const output = join(temporaryFolder(), 'out');
    expect(tsld([...powerpc.args, '-o', output], { cwd: powerpc.cwd }).status).toBe(0);
    expect(runInQemu(output, 'ppc').status).toBe(42);
  });

  test.each([
    ['arm926', 'arm', `_start: mov r0, #7; ${EXIT.arm}`, '-Ttext 0x10000'],
    ['v4t', 'arm', `_start: mov r0, #7; ${EXIT.arm}`, '-Ttext 0x10000'],
    ['cortex-a9', 'arm', `_start: mov r0, #7; ${EXIT.arm}`, '-Ttext 0x10000'],
    ['arm-linux', 'arm', `_start: mov r0, #7; ${EXIT.armLinux}`, '-Ttext 0x10000'],
    [
      'cortex-m0',
      'arm',
      `.syntax unified; .cpu cortex-m0; .word 0, _start; .thumb_func; _start: movs r0, #7; ${EXIT.cortexM}`,
      '-Ttext 0',
    ],
    ['ppc', 'ppc', `_start: li 3, 7; ${EXIT.ppc}`, ''],
  ])('the smallest program runs on %s', async (machine, target, code, args) => {
    const { output } = await expectSame({ target, files: { 'a.s': `.globl _start; ${code}` }, args });
    expect(runInQemu(output, machine).status).toBe(7);
  });

  test('gcc -B finds the launcher', () => {
    const files = { 'main.c': '#include <stdio.h>\nint main(void) { return puts("hello") < 0; }' };
    const { output } = expectSameThroughGcc({ target: 'arm', files, ccFlags: '-mcpu=arm926ej-s --specs=rdimon.specs' });
    expect(runInQemu(output, 'arm-linux')).toEqual({ status: 0, stdout: 'hello\n' });
  });
});

describe('nothing is lost', () => {
  test('a write that fails half way leaves no file at all', () => {
    const { shell, list, path } = project();
    const before = list();
    fs.writeFileSync(path('out'), 'stale');
    const { status, stderr } = shell('ulimit -f 2; $TSLD -o out');
    expect([status, stderr]).toEqual([1, 'tsld: error: cannot write output file out: File too large\n']);
    expect(list()).toEqual(before);
  });

  test('a kill in the middle of the write leaves no part of the output', () => {
    const { shell, path } = project();
    const dieHalfWay = `
      const fs = require('fs'), write = fs.writeFileSync;
      fs.writeFileSync = (path, bytes) => { write(path, bytes.subarray(0, 100)); process.kill(process.pid, 'SIGKILL'); };`;
    fs.writeFileSync(path('die.js'), dieHalfWay);
    expect(shell('node -r ./die.js $TSLD -o out; echo $?').stdout).toBe('137\n');
    expect(fs.existsSync(path('out'))).toBe(false);
  });

  test('a pipe is written in place, and /dev/null is too', () => {
    const { shell, link, path } = project();
    expect(shell('mkfifo pipe; timeout 20 cat pipe >copy & $TSLD -o pipe && wait && test -p pipe').status).toBe(0);
    expect(digestOfFile(path('copy'))).toBe(expected);
    expect(link('absent.o', '-o', 'pipe').status).toBe(1);
    expect(fs.statSync(path('pipe')).isFIFO()).toBe(true);
    // Only now, when such files are known to be left in place, is the system's own one safe to name.
    expect(link('-o', '/dev/null')).toMatchObject({ status: 0, stderr: '' });
  });

  test.each([
    ['an object', ['-o', './main.o']],
    ['the script', ['-o', 'board.ld']],
    ['an object reached through a link', ['-o', 'alias/main.o']],
    ['an object that a failing link did not reach', ['-T', 'absent.ld', '-o', 'main.o']],
    ['a file that a script names', ['extra.ld', '-o', 'empty.a']],
    ['a library', ['-L.', '-l:empty.a', '-o', 'empty.a']],
    ['the script, for the map', ['-Map', 'board.ld']],
  ])('an output that is also %s is refused before anything is touched', (_, more) => {
    const { link, list, path } = project();
    fs.symlinkSync('.', path('alias'));
    fs.writeFileSync(path('extra.ld'), 'INPUT(empty.a)');
    fs.writeFileSync(path('empty.a'), '!<arch>\n');
    const snapshot = () => list().map((name) => name === 'alias' || digestOfFile(path(name)));
    const before = snapshot();
    const { status, stderr } = link('--dependency-file=out.d', ...more);
    expect([status, stderr]).toEqual([1, expect.stringContaining('is the same as output file')]);
    expect(snapshot()).toEqual(before);
  });

  test.each([
    ['a missing file', ['absent.o'], 'cannot find absent.o'],
    ['a truncated object', ['cut.o'], 'cut.o'],
    ['an object for another machine', [join(powerpc.cwd, 'start.o')], 'start.o'],
    ['a syntax error', ['-T', 'bad.ld'], 'bad.ld:1'],
    ['a warning made fatal', ['-e', 'absent', '--fatal-warnings'], 'cannot find entry symbol'],
    ['a map that cannot be written', ['-Map', 'absent/out.map'], 'absent/out.map: No such file or directory'],
  ])('%s gives status 1 and removes the old output', (_, more, message) => {
    const { link, path } = project();
    fs.writeFileSync(path('cut.o'), fs.readFileSync(path('main.o')).subarray(0, 300));
    fs.writeFileSync(path('bad.ld'), 'SECTIONS { .text : { ) } }');
    fs.writeFileSync(path('out'), 'stale');
    const { status, stderr } = link(...more, '-o', 'out');
    expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(stderr.match(/^tsld: error: /gm)).toHaveLength(1);
    expect(stderr).not.toContain('internal error');
    expect(fs.existsSync(path('out'))).toBe(false);
  });

  test('a command with nothing to link removes nothing', () => {
    const { cwd, path } = project();
    expect(tsld(['-o', 'main.o'], { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('no input files'),
    });
    expect(fs.existsSync(path('main.o'))).toBe(true);
  });

  test('another name for the old output keeps its bytes', () => {
    const { shell } = project();
    expect(
      shell('echo old >kept; ln kept hard; ln -s kept soft; $TSLD -o hard && $TSLD -o soft && cat kept').stdout,
    ).toBe('old\n');
  });

  test('an output too large to make is refused at once, under a memory limit too', () => {
    const { shell, path } = project();
    fs.writeFileSync(path('huge.ld'), 'SECTIONS { .text : { *(.text*) . += 0xf0000000; LONG(0) } }');
    const { status, stderr } = shell('ulimit -v 2000000; $BARE -T huge.ld console.o');
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^tsld: error: .*limit/ms)]);
  });

  test('paths need not be UTF-8', () => {
    const { shell, path } = project();
    expect(shell("echo --gc-sections >$'\\xe9' && $TSLD @$'\\xe9' -o $'\\xff' && mv $'\\xff' out").status).toBe(0);
    expect(digestOfFile(path('out'))).toBe(expected);
  });
});

describe('the files and messages beside the output', () => {
  const files = { 'a.s': '.globl _start; _start: bl f', 'b.s': '.globl f; f: nop', 'libb.a': ['b.o'] };
  const script = 'MEMORY { ROM : ORIGIN = 0, LENGTH = 1K } SECTIONS { .text : { *(.text) } >ROM }';

  test.each([
    { name: 'a dependency file', script, args: '--dependency-file=out.d a.o -L. -lb' },
    { name: 'the map, then the memory usage', script, args: '--print-memory-usage -M' },
    { name: '--noinhibit-exec', args: '--noinhibit-exec a.o' },
    { name: '--noinhibit-exec over --fatal-warnings', args: '--noinhibit-exec --fatal-warnings b.o' },
    { name: '-w', args: '-w a.o' },
  ])('$name', (c) => expectSame({ target: 'ppc', files, ...c }));

  test('-w silences warnings', () => {
    expect(project().link('-e', 'absent', '-w')).toMatchObject({ status: 0, stderr: '' });
  });

  test('only an executable gets execute permission', () => {
    expect(project().shell('umask 027; $TSLD -o a && $BARE -r main.o -o b && stat -c %a a b').stdout).toBe(
      '750\n640\n',
    );
  });

  test.each([['absent.o'], ['--no-such-option']])('JSON diagnostics for %s', (argument) => {
    const { status, stderr } = project().link('--diagnostics-format=json', argument);
    expect(status).toBe(1);
    expect(JSON.parse(stderr)).toEqual([
      expect.objectContaining({ severity: 'error', text: expect.stringContaining(argument) }),
    ]);
  });

  test('colour is for a terminal that has not refused it', () => {
    const { shell } = project();
    const colored = (prefix) => shell(`TERM=xterm ${prefix} script -qc "$TSLD absent.o" log`).stdout.includes('\x1b[');
    expect([colored('NO_COLOR='), colored('NO_COLOR=1')]).toEqual([true, false]);
    expect(shell('$TSLD absent.o').stderr).not.toContain('\x1b[');
  });

  test('a reader that leaves early is no error', () => {
    expect(project().shell('set -o pipefail; $TSLD -M | true')).toMatchObject({ status: 0, stderr: '' });
  });

  test.each([['-v'], ['-V'], ['--version'], ['--verbose']])('%s needs no input', (option) => {
    const printed = { status: 0, stdout: expect.stringMatching(/^GNU ld \(tsld\) 2\.40\n/), stderr: '' };
    expect(tsld([option], { cwd: temporaryFolder(), env: { TSLD_GNU_VERSION: undefined } })).toMatchObject(printed);
  });

  test('--help is printed', () => {
    expect(tsld(['--help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('--gc-sections') });
  });
});

describe('start-up', () => {
  test('a plain link loads no module that it does not need', () => {
    const { shell, path } = project();
    const spy = `
      const { writeSync } = require('fs'), Module = require('module'), load = Module._load;
      Module._load = (name, ...rest) => { writeSync(1, name + '\\n'); return load(name, ...rest); };`;
    fs.writeFileSync(path('spy.js'), spy);
    const loaded = shell('node -r ./spy.js $TSLD').stdout.trim().split('\n');
    const needed = new Set(['node:fs', 'node:path', 'node:vm']);
    expect(new Set(loaded.filter((name) => !name.includes('/')))).toEqual(needed);
    expect(loaded.join()).not.toContain('yargs');
  });

  test('the code that a large link saves is accepted by the next, although V8 is tuned otherwise for it', () => {
    const copy = temporaryFolder();
    mustRun(process.execPath, [join(root, 'scripts/build.mjs'), copy]);
    const large = { target: 'arm', files: { 'a.s': '.globl _start; _start: .fill 500000, 4, 7' }, map: false };
    const { folder, args, output } = prepare(large);
    const cacheTimes = () => {
      mustRun(join(copy, 'bin/tsld.js'), args, { cwd: folder });
      const caches = fs.readdirSync(join(copy, 'dist')).filter((name) => name.endsWith('.cache'));
      return caches.map((name) => fs.statSync(join(copy, 'dist', name)).mtimeMs);
    };
    const first = cacheTimes();
    expect(first).toHaveLength(1);
    expect(cacheTimes()).toEqual(first);
    expect(digestOfFile(output)).toBe(digestOfFile(gnuOnly(large).output));
  });

  test('the code cache is made once, and no damage to it changes a link', () => {
    const copy = temporaryFolder();
    mustRun(process.execPath, [join(root, 'scripts/build.mjs'), copy]);
    const link = () => {
      const output = join(temporaryFolder(), 'out');
      mustRun(join(copy, 'bin/tsld.js'), [...cortexM.args, '-o', output], { cwd: cortexM.cwd });
      expect(digestOfFile(output)).toBe(expected);
    };
    link();
    const cache = join(
      copy,
      'dist',
      fs.readdirSync(join(copy, 'dist')).find((name) => name.endsWith('.cache')),
    );
    const made = fs.statSync(cache).mtimeMs;
    link();
    expect(fs.statSync(cache).mtimeMs).toBe(made);

    const whole = fs.readFileSync(cache);
    const spoilt = (start) => Buffer.from(whole).fill(0x55, start, start + 6000);
    for (const damaged of [
      '',
      whole.subarray(0, 5000),
      spoilt(3000),
      spoilt(whole.length >> 2),
      whole.subarray(0, -1),
    ]) {
      fs.writeFileSync(cache, damaged);
      link();
      expect(fs.readFileSync(cache).equals(Buffer.from(damaged))).toBe(false);
    }

    // V8 itself checks only the length of the source.
    const bundle = join(copy, 'dist/cli.cjs');
    fs.writeFileSync(bundle, fs.readFileSync(bundle, 'utf8').replaceAll('"a.out"', '"b.out"'));
    const cwd = copyOfExample('cortex-m');
    mustRun(join(copy, 'bin/tsld.js'), cortexM.args, { cwd });
    expect(fs.existsSync(join(cwd, 'b.out'))).toBe(true);

    fs.rmSync(cache);
    fs.mkdirSync(cache);
    link();
  });
});
