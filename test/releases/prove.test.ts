// `tsld-inspect prove`, on the commands that builds have.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { digestOfFile } from '../support/examples';
import { referenceRelease } from '../support/harness';
import { builtPackage, copyOfExample, mustRun, run, temporaryFolder } from '../support/system';

const LINK = '-T board.ld start.o main.o console.o';
const LD = `arm-none-eabi-ld ${LINK}`;
/** The folder `gnu` holds the tests' GNU ld, under a name that is not on PATH. */
const GCC = 'arm-none-eabi-gcc -Bgnu';

const posing = (line) => `[ "$1" = --version ] && exec echo '${line}'\nexec arm-none-eabi-ld "$@"`;
const SCRIPTS = {
  'gnu/ld': 'exec arm-none-eabi-ld "$@"',
  'gnu/ld.bfd': 'exec arm-none-eabi-ld "$@"',
  'gnu/ld.lld': 'echo "LLD 19.1.4 (compatible with GNU linkers)"',
  // As a gcc that was configured with --with-ld: no -B changes its linker.
  'fixed-gcc': `exec ${GCC} "$@"`,
  'deaf-gcc': `for a; do shift; case $a in -B*|-specs=*) ;; *) set -- "$@" "$a";; esac; done\nexec ${GCC} "$@"`,
  'old-ld': posing('GNU ld (GNU Binutils) 2.38'),
  'idle-ld': '[ "$1" != --version ] || exec arm-none-eabi-ld "$@"',
  'other-code-ld': 'exec arm-none-eabi-ld --wrap=main --defsym=__wrap_main=print "$@"',
  'stripping-ld': 'exec arm-none-eabi-ld -S "$@"',
};
const FILES = {
  'm.c': 'int main(void) { return 0; }',
  'v.cc': '#include <vector>\nint main() { return std::vector<int>(3).size(); }',
  'gcc.rsp': `-nostdlib ${LINK} -o "build/f.elf" -Wl,@ld.rsp`,
  'ld.rsp': '-Map build/f.map --dependency-file build/f.d',
  'build/f.elf': 'old',
  'build/f.map': 'old',
  'build/f.d': 'old',
};

let cwd;
beforeAll(() => {
  cwd = copyOfExample('cortex-m');
  for (const folder of ['gnu', 'build']) fs.mkdirSync(join(cwd, folder));
  for (const [name, text] of Object.entries(FILES)) fs.writeFileSync(join(cwd, name), text);
  for (const [name, text] of Object.entries(SCRIPTS))
    fs.writeFileSync(join(cwd, name), `#!/bin/sh\n${text}\n`, { mode: 0o755 });
});

const snapshot = () =>
  fs.readdirSync(cwd, { recursive: true }).map((name) => {
    const stats = fs.statSync(join(cwd, name));
    return [name, stats.mtimeMs, stats.isFile() && digestOfFile(join(cwd, name))];
  });

/** Whatever the verdict, the user's folder is as it was. */
function prove(command) {
  const [before, TMPDIR] = [snapshot(), join(temporaryFolder(), "it's, here")];
  fs.mkdirSync(TMPDIR);
  const args = ['prove', '--', ...command.split(' ').filter(Boolean)];
  const finished = run(join(builtPackage(), 'bin/tsld-inspect.js'), args, {
    cwd,
    env: { TMPDIR, TSLD_GNU_VERSION: '2.46' },
  });
  expect(snapshot()).toEqual(before);
  return { ...finished, kept: fs.readdirSync(TMPDIR) };
}

test.each([
  [`${LD} -o build/f.elf -Map=build --depe=build/f.d --out-implib build/f.lib`, '/arm-none-eabi-tsld in place'],
  [`${LD} @ld.rsp -obuild/f.elf`, '/arm-none-eabi-tsld in place'],
  [`${GCC} @gcc.rsp`, 'add -B'],
  [`${GCC} --specs=nosys.specs -flto -O2 -g -MD -MF build/f.d -save-temps -fstack-usage m.c -o build/f.elf`, 'add -B'],
  ['arm-none-eabi-g++ -Bgnu --specs=nano.specs --specs=nosys.specs -fuse-ld=bfd v.cc', 'add -B'],
  ['env COMPILER_PATH=gnu ccache arm-none-eabi-gcc @gcc.rsp', 'add -B'],
  ['./fixed-gcc @gcc.rsp', '-specs=tsld.specs'],
])('identical: %s', (command, advice) => {
  const { status, stdout, stderr, kept } = prove(command);
  expect({ status, stderr, kept, stdout }).toEqual({
    status: 0,
    stderr: '',
    kept: [],
    stdout: expect.stringMatching(/^identical: /m),
  });
  expect(stdout).toContain(`--print-bin-dir --gnu-version=${referenceRelease().name})`);
  expect(stdout).toContain(advice);
});

test('a linker whose name tells no emulation is asked for it', () => {
  fs.writeFileSync(join(cwd, 'linux-ld'), '#!/bin/sh\nexec arm-linux-gnueabihf-ld "$@"\n', { mode: 0o755 });
  mustRun('arm-none-eabi-as', ['-o', 'empty.o', '/dev/null'], { cwd });
  expect(prove('./linux-ld -e0 empty.o')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('ld.tsld -m armelf_linux_eabi'),
  });
});

test('a release that tsld does not know is compared with the nearest', () => {
  const { status, stdout } = prove(`./old-ld ${LINK}`);
  expect(stdout).toContain('and not this one. It followed the nearest, 2.40.');
  expect(status).toBe(referenceRelease().name === '2.40' ? 0 : 1);
});

test.each([
  [
    'other-code-ld',
    /address 0x\w+, in `reset'.*\nThe flashed image differs, first at the load address 0x\w+, in \.text/,
  ],
  ['stripping-ld', /Section \d+ is .* from tsld\.\nThe flashed image is the same/],
])('different: %s', (linker, text) => {
  const { status, stdout, kept } = prove(`./${linker} ${LINK}`);
  expect(stdout).toMatch(text);
  expect([status, kept.length]).toEqual([1, 1]);
});

test('different: a link that only GNU ld makes', () => {
  const { status, stdout } = prove(`${LD} --split-by-file`);
  expect(stdout).toMatch(/tsld does not\.\n.*--split-by-file is not supported/);
  expect(status).toBe(1);
});

test.each([
  ['./deaf-gcc @gcc.rsp', 'did not run the linker that it was given'],
  [`./idle-ld ${LINK}`, 'wrote no output'],
  [`${GCC} -nostdlib main.o -o build/f.elf`, "undefined reference to `print'"],
  [`${GCC} absent.c -o build/f.elf`, 'absent.c: No such file'],
  [`${GCC} -fuse-ld=lld @gcc.rsp`, 'is not GNU ld: it says `LLD 19'],
  [`gnu/ld.lld ${LINK}`, 'is not GNU ld'],
  [`${GCC} --version`, 'does not link'],
  [`${GCC} -c m.c`, 'does not link'],
  [`${LD} --build-id=uuid`, 'other bytes each time'],
  ['make all', 'neither a linker nor a compiler driver'],
  ['./absent', 'no such program'],
  ['', 'give the link command'],
])('nothing is proved: %s', (command, text) => {
  expect(prove(command)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(text), kept: [] });
});

test('a command that runs tsld already proves nothing', () => {
  const { status, stderr } = prove(`arm-none-eabi-gcc -B${join(builtPackage(), 'dist/bin')} @gcc.rsp`);
  expect([status, stderr]).toEqual([2, expect.stringContaining('is tsld already')]);
});
