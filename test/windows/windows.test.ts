// The packed package on Windows, as far as Wine is that. `npm run test:windows` runs this file.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { cortexM, digestOfFile } from '../support/examples';
import { ACCENTED, digestOfImage, expectTour, FEATURES, makeProject, SLOW, tourArguments } from '../support/packed';
import { referenceRelease } from '../support/reference';
import { mustRun, root } from '../support/system';
import { FOLDER, RULES, takenIn, writeFiles } from '../support/windows-rules';
import { onLinux, onWindows, startWindows, stopWindows } from './wine';

const PROJECT = 'C:\\mon projet (été)';
const OBJECTS = `${PROJECT}\\${ACCENTED}`;
const PACKAGE = `${PROJECT}\\node_modules\\tsld`;
const BIN = `${PACKAGE}\\dist\\bin`;
/** What npm's batch file for a command does: it runs the program that the first line names. Wine's cmd cannot run that file. */
function command(name) {
  const script = JSON.parse(fs.readFileSync(join(root, 'package.json'), 'utf8')).bin[name];
  const [, program] = /^#!(?:\S+env )?(\S+)/.exec(fs.readFileSync(join(root, script), 'utf8'));
  return [program, `${PACKAGE}\\${script}`];
}
const TSLD = [...command('tsld'), `--gnu-version=${referenceRelease().name}`];
const ARGS = [`--gnu-version=${referenceRelease().name}`, ...cortexM.args].join(' ');
const QUIET = { status: 0, stdout: '', stderr: '' };

const at = (name = '') => onLinux(`${OBJECTS}\\${name}`);
const text = (name) => fs.readFileSync(at(name), 'utf8');
let expected;
const expectLinked = (name) => expect(digestOfFile(at(name))).toBe(expected);

afterAll(stopWindows);
beforeAll(() => {
  startWindows();
  makeProject(onLinux(PROJECT));
  expected = digestOfFile(cortexM.linkWithGnu());
}, SLOW);

describe('the command', () => {
  test("gives GNU ld's bytes and objcopy's, and tsld-inspect reads what it writes", () => {
    const [linked, featured, ...inspected] = onWindows(OBJECTS, [
      [...TSLD, ...cortexM.args, '-o', 'à b.elf', '--report=.\\à.html', '--image=.\\à.HEX'],
      [...TSLD, ...cortexM.args, ...FEATURES, '-o', 'featured.elf'],
      [...command('tsld-inspect'), 'size', `${OBJECTS}\\à b.elf`],
      [...command('tsld-inspect'), 'size', 'à.html'],
    ]);
    expect([linked, featured]).toEqual([QUIET, QUIET]);
    expectLinked('à b.elf');
    expect(digestOfFile(at('à.HEX'))).toBe(digestOfImage('ihex'));
    expect(digestOfFile(at('featured.elf'))).toBe(digestOfFile(cortexM.linkWithGnu(...FEATURES)));
    for (const result of inspected) expect(result).toEqual({ ...QUIET, stdout: expect.stringContaining('.text') });
  });

  test('hands links to a resident linker, which leaves nothing when it is stopped', () => {
    // It fails any command that loads the linker for itself.
    const spy = `process.env.TSLD_RESIDENT = '1'; const fs = require('fs'), { openSync } = fs;
      fs.openSync = (path, ...rest) => (/cli\\.cjs$/.test(path) ? process.exit(99) : openSync(path, ...rest));`;
    fs.writeFileSync(at('resident.cjs'), spy);
    const resident = ['node', '-r', './resident.cjs', ...TSLD.slice(1)];
    const list = [
      'node',
      '-p',
      'fs.readdirSync(process.env.TEMP).filter((name) => /^tsld-resident/.test(name)).length',
    ];
    const [first, second, failed, ordinary, during, stopped, after] = onWindows(OBJECTS, [
      [...resident, ...cortexM.args, '-o', 'à 1.elf'],
      [...resident, ...cortexM.args, '-o', 'à 2.elf'],
      [...resident, '-v', 'à.o'],
      [...TSLD, '-v', 'à.o'],
      list,
      [...TSLD, '--stop-resident'],
      list,
    ]);
    expect([first, second, stopped]).toEqual([QUIET, QUIET, QUIET]);
    for (const name of ['à 1.elf', 'à 2.elf']) expectLinked(name);
    expect(failed).toEqual({ ...ordinary, status: 1 });
    expect([during.stdout, after.stdout]).toEqual(['1\n', '0\n']);
  });

  test('takes a path in each of its forms, and spells it so in the map and the dependency file', () => {
    fs.mkdirSync(at('lib\\sub'), { recursive: true });
    fs.copyFileSync(at('console.o'), at('lib\\sub\\console.o'));
    mustRun('arm-none-eabi-ar', ['rcT', 'libthin.a', 'sub/console.o'], { cwd: at('lib') });
    const inputs = [`\\\\?\\${OBJECTS}\\start.o`, 'C:MAIN.O', 'lib\\libthin.a'];
    const script = `${OBJECTS.slice(2)}/board.ld`;
    const more = ['-T', script, '--gc-sections', '-Map=lib\\', '--dependency-file=lib\\à.d', '-o', 'lib\\à.elf'];
    const limits = ['lib/libthin.a', 'lib\\libthin.a'].map((library) => ({ library, max: '8K' }));
    fs.writeFileSync(at('budget.json'), JSON.stringify({ version: 1, limits }));
    const [linked, judged] = onWindows(OBJECTS, [
      [...TSLD, ...inputs, ...more, '--report=lib\\à.json'],
      [...command('tsld-inspect'), 'size', 'lib\\à.json', '--budget', 'budget.json'],
    ]);
    expect(linked).toEqual(QUIET);
    expectLinked('lib\\à.elf');
    expect(text('lib\\à.elf.map')).toContain(inputs.map((path) => `LOAD ${path}\r\n`).join(''));
    expect(judged).toMatchObject({ status: 0, stderr: '' });
    expect(text('lib\\à.d')).toContain(`\r\n${script}:\r\n`);
  });

  test('reads response files in UTF-16 and in Latin-1, and writes to a path of over 260 characters', () => {
    const deep = 'très-long\\'.repeat(28);
    fs.mkdirSync(at(deep), { recursive: true });
    const words = (name) => `${ARGS} -o ${(deep + name).replaceAll('\\', '\\\\')}\r\n`;
    fs.writeFileSync(at('wide.rsp'), `\ufeff${words('固.elf')}`, 'utf16le');
    fs.writeFileSync(at('narrow.rsp'), words('é.elf'), 'latin1');
    const commands = ['@wide.rsp', '@narrow.rsp'].map((file) => [...TSLD, file]);
    expect(onWindows(OBJECTS, commands)).toEqual([QUIET, QUIET]);
    for (const name of ['固.elf', 'é.elf']) expectLinked(deep + name);
  });

  test('makes no file of NUL, and spares an input that the output names in other letters', () => {
    const before = fs.readdirSync(at());
    const [toNul, slip] = onWindows(OBJECTS, [
      [...TSLD, ...cortexM.args, '-o', 'NUL', '-Map=/dev/null'],
      [...TSLD, ...cortexM.args, '-o', 'MAIN.O'],
    ]);
    expect(toNul).toEqual(QUIET);
    expect(slip).toMatchObject({ status: 1, stderr: expect.stringContaining('is the same as output file MAIN.O') });
    expect(fs.readdirSync(at())).toEqual(before);
  });

  test('waits for an output that is held for a moment, and tells of one that stays held', () => {
    fs.copyFileSync(join(__dirname, 'holder.cjs'), at('holder.cjs'));
    const commands = ['briefly', 'throughout'].map((how) => {
      fs.writeFileSync(at(`${how}.elf`), 'old');
      return ['node', 'holder.cjs', `${how}.elf`, how, ...TSLD.slice(1), ...cortexM.args];
    });
    const [briefly, throughout] = onWindows(OBJECTS, commands);
    expect(briefly).toEqual(QUIET);
    expectLinked('briefly.elf');
    expect(throughout.status).toBe(1);
    expect(throughout.stderr).toMatch(
      /output file throughout\.elf: .*\n +Another program, such as a debugger, has it open/,
    );
    expect(fs.readdirSync(at()).filter((name) => name.startsWith('.tsld'))).toEqual([]);
  });
});

describe('the launchers', () => {
  test('are in the folder that the command prints, and each has its own emulation', () => {
    const [printed, linked, foreign] = onWindows(OBJECTS, [
      [...command('tsld'), '--print-bin-dir'],
      `"${BIN}\\ld.cmd" ${ARGS} -o "a & b! (é), c=d.elf"`,
      `set "PATH=${BIN};%PATH%" && "powerpc-linux-gnu-ld" --print-output-format`,
    ]);
    expect(printed.stdout).toBe(`${BIN}\n`);
    expect(linked).toEqual(QUIET);
    expectLinked('a & b! (é), c=d.elf');
    expect(foreign).toEqual({ ...QUIET, stdout: 'elf32-powerpc\n' });
  });

  test('serve the recipe of docs/systems.md', () => {
    const [, recipe] = /```bat\n(.*?)```/s.exec(fs.readFileSync(join(root, 'docs/systems.md'), 'utf8'));
    fs.writeFileSync(
      at('recipe.cmd'),
      `@echo off\n${recipe.replace('npx --no-install tsld', `node ..\\node_modules\\tsld\\bin\\npm\\tsld.js ${TSLD[2]}`)}`.replaceAll(
        '\n',
        '\r\n',
      ),
    );
    // Wine's cmd has no code page for UTF-8, so the project gets a second name, without accents.
    fs.symlinkSync(onLinux(PROJECT), onLinux('C:\\plain name'));
    expect(onWindows(`C:\\plain name\\${ACCENTED}`, ['recipe.cmd'])).toEqual([QUIET]);
    expect(digestOfFile(at('firmware.elf'))).toBe(digestOfFile(cortexM.linkWithGnu('--no-gc-sections')));
  });

  test('can follow another release', () => {
    const [{ stdout }] = onWindows(OBJECTS, [[...command('tsld'), '--print-bin-dir', '--gnu-version=2.44']]);
    expect(onWindows(OBJECTS, [`"${stdout.trim()}\\arm-none-eabi-ld.bfd.cmd" -v`])).toEqual([
      { ...QUIET, stdout: 'GNU ld (tsld) 2.44\n' },
    ]);
  });

  test('pass on a long line and a failure, and refuse a line that cmd has cut', () => {
    const [long, failed, cut] = onWindows(OBJECTS, [
      `"${BIN}\\ld.cmd" ${'-L. '.repeat(1950)}${ARGS} -o long.elf`,
      `"${BIN}\\ld.cmd" absent.o`,
      `"${BIN}\\ld.cmd" ${ARGS} -o cut.elf -La^&rem`,
    ]);
    expect(long).toEqual(QUIET);
    expectLinked('long.elf');
    expect(failed).toMatchObject({ status: 1, stderr: expect.stringContaining('cannot find absent.o') });
    expect(cut.stderr).toContain('cmd has cut the command line short');
    expect(cut.status).not.toBe(0);
    expect(fs.existsSync(at('cut.elf'))).toBe(false);
  });
});

test('the library', () => expectTour(onWindows(PROJECT, [['node', 'tour.mjs', ...tourArguments()]])[0]));

describe('a gcc for Windows', () => {
  // It is MinGW's, and these specs take away what it would say of its own target.
  const GCC = ['gcc', '-nostdlib', '-fno-use-linker-plugin', '-specs=arm.specs', '-Wl,--gc-sections'];
  // That gcc takes its arguments in a code page, which has the project's accents but not all of `ACCENTED`.
  const PLACE = `${PROJECT}\\gcc é`;
  const here = (name = '') => onLinux(`${PLACE}\\${name}`);
  beforeAll(() => {
    fs.mkdirSync(here('carte'), { recursive: true });
    fs.writeFileSync(here('arm.specs'), `*link:\n-m armelf ${TSLD[2]}\n\n`);
    for (const name of ['board.ld', ...cortexM.inputs]) fs.copyFileSync(at(name), here(name));
  });

  test('starts a launcher, given the specs that name it', () => {
    const link = [...GCC, `-B${BIN}`, '-specs=tsld-cmd.specs', '-T', 'board.ld', ...cortexM.inputs, '-o', 'à b.elf'];
    expect(onWindows(PLACE, [link])).toEqual([QUIET]);
    expect(digestOfFile(here('à b.elf'))).toBe(expected);
  });

  test('gives the library its link line, and preprocesses a script that includes one from memory', () => {
    fs.writeFileSync(here('carte\\main.lds'), '#include "inner.h"\n');
    const overlay = { 'carte\\inner.h': text('board.ld') };
    const compiler = [...GCC, '-fno-lto'];
    const options = { compiler, script: 'carte\\main.lds', preprocess: true, overlay, inputs: cortexM.inputs };
    fs.writeFileSync(here('link.cjs'), `require('tsld').link(${JSON.stringify({ ...options, output: 'out.elf' })});`);
    expect(onWindows(PLACE, [['node', 'link.cjs']])).toEqual([QUIET]);
    expect(digestOfFile(here('out.elf'))).toBe(expected);
  });
});

test("LTO hands gcc's program its files and the environment, and reads its answer", () => {
  const compile = (...flags) =>
    mustRun('arm-none-eabi-gcc', ['-xc', '-c', '-', ...flags], { cwd: at(), input: 'void _start(void) { for (;;); }' });
  compile('-flto', '-o', 'lib à.o');
  compile('-o', 'compilé.o');
  mustRun('arm-none-eabi-ld', ['compilé.o', '-s', '-o', 'lto.gnu'], { cwd: at() });
  fs.copyFileSync(join(__dirname, 'lto-wrapper.cjs'), at('lto-wrapper.cjs'));
  const plugin = `-plugin lto.dll -plugin-opt=node.exe "-plugin-opt=-fresolution=${OBJECTS}\\é.res"`;
  const settings = 'set "NODE_OPTIONS=--require ./lto-wrapper.cjs" && set "COLLECT_GCC=gcc é"';
  const line = `${settings} && "${BIN}\\ld.cmd" ${TSLD[2]} ${plugin} ".\\lib à.o" -s -o lto.elf`;
  expect(onWindows(OBJECTS, [line])).toEqual([QUIET]);
  expect(JSON.parse(text('lto.json'))).toEqual({
    compiler: 'gcc é',
    words: [`-fresolution=${OBJECTS}\\é.res`, '-flinker-output=exec', '.\\lib à.o'],
    resolutions: expect.stringMatching(/^1\n\.\\lib à\.o 1\n.* PREVAILING_DEF _start\n$/),
  });
  expect(digestOfFile(at('lto.elf'))).toBe(digestOfFile(at('lto.gnu')));
  expect(fs.existsSync(at('compilé.o'))).toBe(false);
});

describe('a GNU ld that was built for Windows', () => {
  let results;
  beforeAll(() => {
    const folder = onLinux(FOLDER);
    fs.mkdirSync(folder);
    fs.writeFileSync(join(folder, 'foo.s'), '.section .foo, "dr"\n.long 1\n');
    expect(onWindows(FOLDER, [['as', 'foo.s', '-o', 'foo.o']])).toEqual([QUIET]);
    writeFiles(folder, fs.readFileSync(join(folder, 'foo.o')));
    const commands = RULES.map(({ script, args }, i) => {
      fs.writeFileSync(join(folder, `${i}.ld`), script);
      return ['ld', '-T', `${i}.ld`, `-Map=${i}.map`, ...args];
    });
    results = onWindows(FOLDER, commands);
  });

  test.each(RULES.map((rule, i) => ({ ...rule, i })))('shows that $title', ({ taken, i }) => {
    expect(results[i]).toEqual(QUIET);
    const map = fs.readFileSync(onLinux(`${FOLDER}\\${i}.map`), 'latin1');
    expect(takenIn(map)).toBe(taken);
    expect(map).not.toMatch(/[^\r]\n/);
  });

  // That ld writes no ELF files, so no link with it can be identical.
  test('is run by tsld-inspect prove, and so is tsld', () => {
    const [{ status, stdout }] = onWindows(FOLDER, [
      [...command('tsld-inspect'), 'prove', '--', 'ld.exe', 'Obj\\Aa.o', '-o', 'lib\\a.exe'],
    ]);
    expect(stdout).toMatch(
      /^ld\.exe is GNU ld .* 2\.25\.1\n.*\ndifferent: GNU ld makes this link, and tsld does not\.\ntsld: error: Obj\\Aa\.o/,
    );
    expect(status).toBe(1);
  });
});
