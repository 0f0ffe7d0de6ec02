// Nobody can tell a resident link from an ordinary one. test/resident-life.test.ts has what may befall the linker itself.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { launcherText } from '../src/cli/launcher-text';
import { commandOf, Sandbox } from './support/resident';
import { builtPackage, root } from './support/system';

const LIST = `echo "status $?"; find . -type f ! -name '*.[cos]' -printf '%p %m ' -exec cksum {} \\; | sort`;
const IN_TERMINAL = `script -qec '$LD absent.o' /dev/null`;

/** Each has something that its output must show, lest both links fail alike. */
const SERVED = [
  ['an odd folder', `mkdir $'a b\\n\\'é'; cd a\\ b*; $LD ../a.o; cd ..`, 'a.out 755'],
  [
    'a folder by a link, and a false PWD',
    'mkdir -p x/y; ln -s x/y z; cd z; PWD=/ $LD ../../a.o -o ../out; cd ..',
    'x/out',
  ],
  ['the umask', 'umask 027; $LD a.o -Map map', /a.out 750.*map 640/s],
  ['the release in the environment', 'TSLD_GNU_VERSION=2.43 $LD -v', '2.43'],
  ['LD_RUN_PATH', 'LD_RUN_PATH=/a=é $LD -m armelf_linux_eabi -shared a.o && grep -ac /a=é a.out', /^1/],
  ['each stream to its place', '$LD -v -M -z odd a.o', /GNU ld.*Memory Configuration/s],
  ['both streams in order', '$LD -v -M -z odd a.o bad.o 2>&1', /GNU ld.*odd.*absent.*Memory Conf.*status 1/s],
  ['a failure, which removes the old output', 'echo old >out; $LD a.o bad.o -o out', /^status 1\n$/],
  ['a reader that has left', `exec > >(true); sleep 0.1; $LD -M a.o; echo $? >&2; exit`, /^$/],
  ['colour in a terminal', `NO_COLOR= TERM=xterm ${IN_TERMINAL}`, '\x1b['],
  ['no colour where it is refused', `NO_COLOR=1 TERM=xterm ${IN_TERMINAL}`, /^[^\x1b]*absent[^\x1b]*$/],
  [
    'odd arguments',
    `n=$'%s\\\\ \\n"\\'$x*\\xff\\x81.o'; cp a.o "$n"; $LD "$n" -Map '' -o "-$n-" -t`,
    '\xff\x81.o- 755',
  ],
  ['more arguments than a pipe holds', `$LD a.o $(seq -f --defsym=s%g=1 6000)`, 'a.out 755'],
  [
    'a link to the command, whose name chooses the target',
    'ln -s $LD powerpc-linux-gnu-ld; ./powerpc* --print-output-format',
    'powerpc',
  ],
];

const HANDED_BACK = [
  ['standard input', '$LD /dev/stdin <a.o', 'a.out 755'],
  ['a descriptor that the client uses too', '$LD /dev/fd/9 9<a.o', 'a.out 755'],
  ['a link to a descriptor', 'ln -s /dev/fd/77 link.o; $LD link.o 77<a.o', 'a.out 755'],
  ['a named pipe', 'mkfifo pipe; cat a.o >pipe & $LD pipe', 'a.out 755'],
  [
    'a map that is linked to standard output',
    'ln -s /dev/stdout map; $LD -v a.o -Map map | cat',
    /^GNU ld[^G]*Memory Conf/,
  ],
  ['a full standard output', '$LD -M a.o >/dev/full', /^status 1\n$/],
  ['a limit on the size of files', '(ulimit -f 2; $LD a.o)', /^status [^0]/],
  ['a folder whose name is not UTF-8', `mkdir ÿ $'\\xff'; cd $'\\xff'; $LD ../a.o; cd ..`, 'a.out 755'],
  ['LTO', 'mkdir b; ln -s $LD b/ld; arm-none-eabi-gcc -Bb -flto -nostdlib lto.o', 'a.out 755'],
];

let box;
beforeAll(() => {
  box = new Sandbox({ lasting: true });
  box.shell('$LD -v');
});
afterAll(() => box.close());

function observe(script, variables) {
  const { status, stdout, stderr, way } = box.shell(`umask 022; ${script}; ${LIST}`, variables);
  return { status, stdout, stderr, way };
}

function expectAsOrdinary(script, shown, wayOf) {
  const ordinary = observe(script, { TSLD_RESIDENT: '' });
  expect(ordinary).toMatchObject({ way: 'ordinary' });
  expect(ordinary.stdout).toMatch(shown);
  for (const client of ['shell', 'node'])
    expect(observe(script, { LD: commandOf(client) })).toEqual({ ...ordinary, way: wayOf(client) });
}

test.each(SERVED)('served: %s', (_, script, shown) => expectAsOrdinary(script, shown, (client) => client));

test.each(HANDED_BACK)('handed back: %s', (_, script, shown) => expectAsOrdinary(script, shown, () => 'ordinary'));

test('the launchers need no Node, with a release built in or without, and under bash too', () => {
  const folder = box.shell('$LD --print-bin-dir --gnu-version=2.46').stdout.trim();
  const script = `${folder}/ld -v; bash --posix ${builtPackage()}/dist/bin/arm-none-eabi-ld --print-output-format`;
  expect(box.shell(script)).toMatchObject({
    stdout: 'GNU ld (tsld) 2.46\nelf32-littlearm\n',
    stderr: '',
    way: 'shell',
  });
});

test('an input that is rewritten with the same size and time is read again', () => {
  const script = `printf '.data; .long 1' | arm-none-eabi-as -o b.o; cp -p b.o first.o; $LD a.o b.o -o one
    printf '.data; .long 2' | arm-none-eabi-as -o new.o; cat new.o >b.o; touch -r first.o b.o
    $LD a.o b.o -o two; arm-none-eabi-ld a.o b.o -o gnu; cmp two gnu && ! cmp -s one two`;
  expect(box.shell(script)).toMatchObject({ status: 0, way: 'shell' });
});

test("bin/tsld.js is a launcher like the others, and npm's command names Node for the shims of Windows", () => {
  const { bin } = JSON.parse(fs.readFileSync(join(root, 'package.json'), 'utf8'));
  expect(fs.readFileSync(join(root, 'bin/tsld.js'), 'utf8')).toBe(launcherText('../dist'));
  expect(fs.readFileSync(join(root, bin.tsld), 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/);
  expect(box.shell('node $LD -v')).toMatchObject({ status: 0, way: 'node' });
});
