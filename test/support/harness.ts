// Links one small case with GNU ld and with tsld, and compares. A case is a plain object, so tests
// can be rows of a table:
//
//   test.each([
//     { name: 'KEEP saves a section', target: 'arm', files: { 'a.s': '.section .keep,"a"; .word 1' },
//       script: 'SECTIONS { .keep : { KEEP(*(.keep)) } }', args: '--gc-sections -e 0' },
//   ])('$name', (c) => expectSame(c));
//
// A case:
//   target    'arm', 'arm-linux', 'aarch64', 'ppc', 'ppc64' or 'ppc64le', 'riscv64' (Linux), 'riscv32' (bare metal). For another byte order, pass the tools' flags.
//   files     By name; folders are made as needed. `x.s`, `x.S`, `x.c` and `x.cc` are compiled to `x.o`. The value is
//             the text, or { text, flags }. An array is an archive of those members, or { members, flags: 'rcT' }.
//             Anything else, text or bytes, is just written.
//   asFlags   For every `.s` file.
//   ccFlags   For every `.S`, `.c` and `.cc` file, and for the link through gcc.
//   commands  Cross tools to run before the link, without their prefix: ['ld -shared b.o -o libb.so'].
//   script    Written to link.ld and given with -T, before `args`.
//   args      A string split at spaces, or an array; so are all flags. `-m`, `-o out` and `-Map out.map` are added
//             unless the case has its own.
//   inputs    Put after `args`. By default the objects that are in no archive, then the archives; none if `args`
//             names one of them.
//   gnuVersion  The release that tsld follows. By default that of the GNU ld that the tests run; name one for `tsldOnly`.
//   map: false, stdout: false   Leave that out of the comparison. So does `warnings: false`, but only for a refusal.
//   differentWarnings   A RegExp for the warnings that only one linker gives, on purpose; docs/differences.md must
//             name them. It is tried on `only tsld: TEXT` and `only GNU ld: TEXT`, and has to match at least one.
//
// What to do with one. Each `expect…` also compares the warnings, by key phrase and both ways.
//   await expectSame(c)          Both link; every file written and the standard output are equal.
//                                Gives { result, gnuStderr, folder, output }; `result` is what link() gave.
//   await expectRefused(c, text) Both refuse, and tsld leaves no output. `text`, a string or RegExp, is optional and
//                                must be in both messages. Gives tsld's diagnostics.
//   await tsldOnly(c)            For what GNU ld lacks. Gives { result, folder, output }, or rejects with the LinkError.
//   gnuOnly(c)                   Gives { status, stdout, stderr, written, folder, output }.
//   expectSameThroughGcc(c)      As expectSame, but by `gcc -B` and the built command line; `args` are gcc's. With a
//                                `.cc` file, by g++. Gives { stderr, gnuStderr, folder, output }.
//   expectSameWarnings(gnuStderr, ours)   For a test that runs the linkers itself. `ours` is tsld's diagnostics, or its
//                                standard error.
//   runInQemu(output, machine)   Gives { status, stdout }. See qemu.ts for the machines.
//   prepare(c)                   Only builds the inputs. Gives { folder, args, tool }; tool('readelf -S out') runs one.
//   referenceRelease(target)     Gives { name, behaviours } of the GNU ld that the tests run.
//
// After a difference the folder is kept, with GNU ld's files as *.gnu; the message names it.

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { linkerArguments, words, buildInputs as writeInputs } from '../../scripts/random/inputs.mjs';
import { diagnosticsIn, unsharedWarnings } from '../../scripts/random/warnings.mjs';
import { LinkError, link } from '../../src/index';
import { describeDifference } from './difference';
import { referenceRelease } from './reference';
import { builtPackage, keepFolder, run, temporaryFolder } from './system';

export { runInQemu } from './qemu';
export { referenceRelease };

function buildInputs(c) {
  const folder = temporaryFolder();
  const { tool, prefix, args } = writeInputs(c, folder);
  const gnuVersion = c.gnuVersion ?? referenceRelease(c.target).name;
  return { folder, tool, prefix, args, gnuVersion, output: join(folder, args[args.lastIndexOf('-o') + 1]) };
}

export function prepare(c) {
  const built = buildInputs(c);
  return { ...built, args: linkerArguments(c, built.args) };
}

const listFiles = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath ?? entry.path, entry.name));

/** Gives a function that reads the files that have appeared since. */
function watch(folder) {
  const before = new Set(listFiles(folder));
  return () => new Map(listFiles(folder).flatMap((path) => (before.has(path) ? [] : [[path, readFileSync(path)]])));
}

/** Runs GNU's side and takes its files away, so that tsld writes to the same names: maps hold them. */
function runGnu(program, args, folder) {
  const newFiles = watch(folder);
  const finished = run(program, args, { cwd: folder });
  const written = newFiles();
  for (const path of written.keys()) rmSync(path);
  return { ...finished, written };
}

function report(built, gnu, message, cause?) {
  keepFolder(built.folder);
  for (const [path, bytes] of gnu.written) writeFileSync(`${path}.gnu`, bytes);
  const where = `kept in ${built.folder}\narguments: ${built.args.join(' ')}\nrelease: ${built.gnuVersion}`;
  throw new Error(`${message}\n\n${where}`, cause && { cause });
}

function describeWarnings(gnuStderr, ours, { differentWarnings, refused }) {
  const unshared = unsharedWarnings(gnuStderr, typeof ours === 'string' ? diagnosticsIn(ours) : ours, { refused });
  const unexpected = unshared.filter((line) => !differentWarnings?.test(line));
  if (unexpected.length > 0) return [`The warnings differ.\n${unexpected.join('\n')}`];
  return differentWarnings && unshared.length === 0 ? [`No warning differs as in ${differentWarnings}.`] : [];
}

export function expectSameWarnings(gnuStderr, ours, options = {}) {
  expect(describeWarnings(gnuStderr, ours, options)).toEqual([]);
}

/** Later releases print this on standard output, after their own path. See docs/differences.md. */
const COLLECTION_NOTE = /^.*: note: the message above does not take linker garbage collection into account\n/gm;

function compare(c, built, gnu, written, stdout, messages) {
  const pairs = [...new Set([...gnu.written.keys(), ...written.keys()])]
    .filter((path) => c.map !== false || !path.endsWith('.map'))
    .map((path) => [path.slice(built.folder.length + 1), gnu.written.get(path), written.get(path)]);
  if (c.stdout !== false)
    pairs.push(['standard output', Buffer.from(gnu.stdout.replace(COLLECTION_NOTE, '')), Buffer.from(stdout)]);
  const differences = pairs.flatMap(([name, expected, actual]) => describeDifference(name, expected, actual) ?? []);
  differences.push(...describeWarnings(gnu.stderr, messages, c));
  if (differences.length > 0) report(built, gnu, differences.join('\n\n'));
}

/** Gives { result } or { error }. A crash is never taken for a refusal. */
async function runTsld({ args, folder, gnuVersion }) {
  try {
    return { result: await link({ args: [`--gnu-version=${gnuVersion}`, ...args], cwd: folder }) };
  } catch (error) {
    if (!(error instanceof LinkError) || error.cause) throw error.cause ?? error;
    return { error };
  }
}

export async function expectSame(c) {
  const built = prepare(c);
  const gnu = runGnu(`${built.prefix}ld`, built.args, built.folder);
  if (gnu.status !== 0) report(built, gnu, `GNU ld refuses this case:\n${gnu.stderr}`);
  const newFiles = watch(built.folder);
  const { result, error } = await runTsld(built).catch((crash) => report(built, gnu, 'tsld crashed', crash));
  if (error) report(built, gnu, `GNU ld links this, but:\n${error.message}`);
  compare(c, built, gnu, newFiles(), result.stdout, result.diagnostics);
  return { result, gnuStderr: gnu.stderr, folder: built.folder, output: built.output };
}

export async function expectRefused(c, text?) {
  const built = prepare(c);
  const gnu = runGnu(`${built.prefix}ld`, built.args, built.folder);
  if (gnu.status === 0) report(built, gnu, `GNU ld accepts this case\n${gnu.stderr}`);
  const { error } = await runTsld(built).catch((crash) => report(built, gnu, 'tsld crashed', crash));
  if (!error) report(built, gnu, `tsld accepts what GNU ld refuses:\n${gnu.stderr}`);
  if (existsSync(built.output)) report(built, gnu, 'tsld refused the link but left an output');
  if (text !== undefined) {
    expect(gnu.stderr).toMatch(text);
    expect(error.message).toMatch(text);
  }
  const [difference] = describeWarnings(gnu.stderr, error.diagnostics, { ...c, refused: true });
  if (difference && c.warnings !== false) report(built, gnu, difference);
  return error.diagnostics;
}

export async function tsldOnly(c) {
  const built = prepare(c);
  const { result, error } = await runTsld(built);
  if (error) throw error;
  return { result, folder: built.folder, output: built.output };
}

export function gnuOnly(c) {
  const { prefix, args, folder, output } = prepare(c);
  const newFiles = watch(folder);
  const finished = run(`${prefix}ld`, args, { cwd: folder });
  const written = Object.fromEntries([...newFiles()].map(([path, bytes]) => [path.slice(folder.length + 1), bytes]));
  return { ...finished, written, folder, output };
}

export function expectSameThroughGcc(c) {
  const built = buildInputs(c);
  built.args.unshift(...words(c.ccFlags), ...(c.map === false ? [] : ['-Wl,-Map=out.map']));
  const driver = built.prefix + (Object.keys(c.files).some((name) => name.endsWith('.cc')) ? 'g++' : 'gcc');
  // Both get a -B folder, and the same one, since gcc passes it on to the linker as a place to search.
  const bin = join(temporaryFolder(), 'bin');
  mkdirSync(bin);
  built.args.unshift(`-B${bin}/`);
  // gcc would take the ld of its own installation, whichever is first on PATH.
  writeFileSync(join(bin, 'ld'), `#!/bin/sh\nexec ${built.prefix}ld "$@"\n`, { mode: 0o755 });
  const gnu = runGnu(driver, built.args, built.folder);
  if (gnu.status !== 0) report(built, gnu, `GNU ld refuses this case:\n${gnu.stderr}`);

  const launcher = join(builtPackage(), 'dist/bin/ld');
  writeFileSync(join(bin, 'ld'), `#!/bin/sh\n: >"$0.ran"\nexec '${launcher}' --gnu-version=${built.gnuVersion} "$@"\n`);
  const newFiles = watch(built.folder);
  const { status, stdout, stderr } = run(driver, built.args, { cwd: built.folder, env: { TSLD_STACK: '1' } });
  if (status !== 0) report(built, gnu, `GNU ld links this, but:\n${stderr}`);
  if (!existsSync(join(bin, 'ld.ran'))) report(built, gnu, 'gcc did not call tsld');
  // What gcc and the compiler say is the same on both sides, or is relayed by tsld.
  const relayed = new Set(stderr.split('\n').map((line) => line.replace(/^tsld: (?!warning: )/, '').trim()));
  const own = gnu.stderr.split('\n').filter((line) => !relayed.has(line.trim()));
  // GNU ld prints its plugin's warnings on standard output.
  own.push(...(gnu.stdout.match(/.*ld: warning: .*/g) ?? []));
  compare(c, built, { ...gnu, stderr: own.join('\n') }, newFiles(), stdout, stderr);
  return { stderr, gnuStderr: gnu.stderr, folder: built.folder, output: built.output };
}
