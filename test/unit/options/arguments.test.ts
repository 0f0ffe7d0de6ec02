import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { version } from '../../../package.json';
import { Stop } from '../../../src/base/diagnostic';
import { POSIX } from '../../../src/base/paths';
import { helpText, versionText } from '../../../src/cli/help';
import { defaultOptions } from '../../../src/model/defaults';
import { parseArguments } from '../../../src/options/arguments';
import { emulationOfProgram, familyOfEmulation, familyOfOption } from '../../../src/targets/names';
import { referenceRelease } from '../../support/reference';

function read(line, files = {}, program = undefined) {
  const host = {
    read: (path) => (path in files ? Buffer.from(files[path]) : undefined),
    isFolder: (path) => path === 'dir',
    paths: POSIX,
  };
  return parseArguments(line.split(' ').filter(Boolean), host, program);
}

function errorOf(...args) {
  try {
    read(...args);
  } catch (error) {
    if (error instanceof Stop)
      return [error.diagnostic.text, ...error.diagnostic.notes.map(({ text }) => text)].join('\n');
    throw error;
  }
  return '';
}

test('no arguments give the defaults', () => expect(read('').options).toEqual(defaultOptions()));

test.each([
  ['-o a', { output: 'a' }],
  ['-oa', { output: 'a' }],
  ['--output=a', { output: 'a' }],
  ['--outp a', { output: 'a' }],
  ['-omagic', { output: 'magic', magic: 'paged' }],
  ['--omagic', { magic: 'omagic' }],
  ['--out a', { importLibrary: 'a' }],
  ['-entry a', { entry: 'a' }],
  ['-ea', { entry: 'a' }],
  ['-gc-sec', { gcSections: true }],
  ['-library', { steps: [{ kind: 'library', name: 'ibrary' }] }],
  [
    '-Ttext=100 -Ttext-segment 0x200 -Tx.ld',
    {
      steps: [
        { section: '.text', address: 0x100n, segment: 'text' },
        { segment: 'text-segment', address: 0x200n },
        { path: 'x.ld' },
      ],
    },
  ],
  ['--section-start=.a=ff', { steps: [{ section: '.a', address: 0xffn }] }],
  ['--build-id a', { buildId: 'sha1', steps: [{ name: 'a' }] }],
  ['--build-id --build-id=none', { buildId: undefined }],
  ['-G 16', { smallDataLimit: 16, kind: 'executable' }],
  ['-G a', { kind: 'shared', steps: [{ name: 'a' }] }],
  ['-r -s', { kind: 'relocatable', strip: 'debug', discardLocals: 'all' }],
  ['-static a', { static: true }],
  ['a -static', { static: false }],
  ['-Y P,a:b -Lc', { steps: [{ path: 'c' }, { path: 'a' }, { path: 'b' }] }],
  ['-R dir -R gone -rpath dir', { steps: [], dynamic: { rpath: ['dir', 'gone'] } }],
  ['-Map dir -o x/y', { map: 'dir/y.map' }],
  ['-Map=%.txt -o x/y', { map: 'x/y.txt' }],
  [
    '--warn-unresolved-symbols --allow-shlib-undefined',
    { unresolvedInObjects: 'warn', unresolvedInSharedLibraries: 'ignore' },
  ],
  ['-znow -z origin -z lazy -z max-page-size=0x100', { maxPageSize: 0x100n, dynamic: { flags: 1, flags1: 0x80 } }],
  ['-plugin p -plugin-opt=-a=b', { plugin: { path: 'p', options: ['-a=b'] } }],
  ['--uf2-family=0xe48bff56 --max-image-gap 2M', { uf2Family: 0xe48bff56, maxImageGap: 2 << 20 }],
  [
    '-be8 --target2 rel --stub-gr=-4',
    { targetOptions: [{ name: 'be8' }, { name: 'target2', value: 'rel' }, { name: 'stub-group-size', value: '-4' }] },
  ],
])('%s', (line, options) => expect(read(line).options).toMatchObject(options));

test('an input has the state of its position', () => {
  const { steps } = read('a --push-state --whole-archive -Bstatic -lb --pop-state --as-needed -R c', { c: '' }).options;
  expect(steps).toMatchObject([
    { kind: 'file', state: { wholeArchive: false, dynamic: true, asNeeded: false } },
    { kind: 'library', state: { wholeArchive: true, dynamic: false } },
    { kind: 'just-symbols', state: { wholeArchive: false, dynamic: true, asNeeded: true } },
  ]);
});

test.each([
  ['--gc-sectoins -v', /unrecognized option '--gc-sectoins'\ndid you mean '--gc-sections'/],
  ['-v -rpth', /did you mean '-rpath'/],
  ['--print', /ambiguous/],
  ['--cref=1', /takes no value/],
  ['-Wl,-Map=x', /is for gcc/],
  ['--entry', /--entry: missing argument/],
  ['-m vax -v', /unrecognised emulation mode: vax/],
  ['-m elf32ppc --be8', /unrecognized option '--be8'\n.*ARM/],
  ['-r -shared', /-r and -shared may not be used together/],
  ['-)', /group ended before it began/],
  ['--pop-state', /no state pushed/],
  ['-Ttext=4K', /invalid hex number/],
  ['-z max-page-size=3', /invalid maximum page size/],
  ['-F a', /without -shared/],
  ['--split-by-file', /--split-by-file is not supported/],
  ['-z unique', /-z unique is not supported/],
])('refuses %s', (line, message) => expect(errorOf(line)).toMatch(message));

test.each([
  ['-z noexecstak', '-z noexecstak ignored'],
  ['-m armelf -z relro', '-z relro ignored'],
  ['-( a', 'missing --end-group'],
  ['-sx', 'grouped short'],
  ['--build-id=crc', 'unrecognized --build-id style'],
])('warns of %s', (line, text) => expect(read(line).warnings).toMatchObject([{ text: expect.stringContaining(text) }]));

test('reading stops at --version, but not at -v', () => {
  expect(read('--version --nonsense').asks.version).toBe('--version');
  expect(read('-v a')).toMatchObject({ asks: { version: '-v' }, options: { steps: [{ name: 'a' }] } });
  expect(read('--print-sysroot --sysroot=/x').options.sysroot).toBe('/x');
});

describe.each(['arm-none-eabi-ld', 'powerpc-linux-gnu-ld'])('beside %s', (program) => {
  const release = `--gnu-version=${referenceRelease(program.startsWith('arm') ? 'arm' : 'ppc').name}`;

  test('every option and keyword in its help is known', () => {
    const help = execFileSync(program, ['--help'], { encoding: 'latin1' }).replace(/^elf64ppc:.*/ms, '');
    const names = [...help.matchAll(/(?:^ {2}|, )(-z [\w-]+(?:=|\b)|--?\w[\w-]*)/gm)].map((match) => match[1]);
    expect(names.length).toBeGreaterThan(250);
    const unknown = names.filter((name) => {
      const error = errorOf(`${release} ${name}${name.endsWith('=') ? '' : ' '}1`, {}, program);
      if (error) return error.startsWith('unrecognized option');
      return (
        name.startsWith('-z') && !name.endsWith('=') && read(`${release} ${name}`, {}, program).warnings.length > 0
      );
    });
    expect(unknown).toEqual(program.startsWith('arm') ? ['-z relro', '-z norelro'] : []);
  });

  const probes =
    '--be8 --bss-plt -p --no-ld-generated-unwind-info --no-warn -Tt --o -rs -sr -sofoo -static-pie --gc --gc-s -no-omagic --no-om --undefined-v --icf=all --fix-v4 -EB -Q -nostartfiles';
  test.each(probes.split(' '))('a probe for %s gets the same answer', (option) => {
    expect(errorOf(`${release} ${option} -v`, {}, program) === '').toBe(
      spawnSync(program, [option, '-v']).status === 0,
    );
  });
});

test('names lead to targets', () => {
  expect(emulationOfProgram('/x/arm-linux-gnueabihf-ld.bfd')).toBe('armelf_linux_eabi');
  expect(emulationOfProgram('ld')).toBeUndefined();
  expect(familyOfEmulation('elf32lppc')).toBe('ppc32');
  expect(['target2', 'plt-align', 'cref'].map(familyOfOption)).toEqual(['arm', 'ppc32', undefined]);
});

describe('response files', () => {
  const namesIn = (text, more = {}) =>
    read('@r', { r: text, ...more }).options.steps.map(({ name }) => Buffer.from(name, 'latin1').toString());

  test('quotes, escapes and nesting', () => {
    expect(namesIn(`"a b" 'c"d' e\\ f g\\\\h "" @s @gone`, { s: 'i' })).toEqual([
      'a b',
      'c"d',
      'e f',
      'g\\h',
      '',
      'i',
      '@gone',
    ]);
  });

  const clean = 'a.o\n"my dir/b.o" voilà.o\n';
  test.each([
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR', clean.replaceAll('\n', '\r')],
    ['a byte-order mark', `\ufeff${clean}`],
    ['UTF-16', Buffer.from(`\ufeff${clean}`, 'utf16le')],
    ['no-break spaces', clean.replace('" ', '"\xa0')],
    ['no last newline', clean.trimEnd()],
  ])('saved with %s', (_, saved) => expect(namesIn(saved)).toEqual(['a.o', 'my dir/b.o', 'voilà.o']));

  test.each([
    ['a.o\nobj\\main.o', 'forward slashes'],
    ['a.o\n“my main.o”', 'straight quotes'],
  ])('the near miss %j', (r, cure) => {
    expect(read('@r', { r }).warnings).toMatchObject([
      { place: { file: 'r', line: 2 }, notes: [{ text: expect.stringContaining(cure) }] },
    ]);
  });

  test('a cycle, a flood and a folder are errors', () => {
    expect(errorOf('@r', { r: '@s', s: '@r' })).toMatch('r includes itself');
    expect(errorOf('@r', { r: '@s '.repeat(99), s: '@t '.repeat(99), t: '' })).toMatch('too many @-files');
    expect(errorOf('@dir')).toMatch('refers to a directory');
  });
});

test('the version line is what builds look for', () => {
  for (const kind of ['-v', '-V', '--version']) {
    expect(versionText(kind).split('\n')[0]).toBe('GNU ld (tsld) 2.40');
  }
  expect(versionText('--version').split('\n')[1]).toBe(`GNU ld compatible: tsld ${version}, as 2.40`);
  expect(versionText('-V')).toMatch(/Supported emulations:\n.*armelf/);
});

test('the help is grouped, and holds what builds look for', async () => {
  const help = await helpText();
  for (const text of [
    /^Inputs:$/m,
    /^ {2}-Map=FILE /m,
    /--no-whole-archive/,
    /-z relro/,
    /--be8/,
    /: supported targets:.* elf/,
  ]) {
    expect(help).toMatch(text);
  }
});

test('docs/options.md is current', () => {
  const page = execFileSync(process.execPath, [join(__dirname, '../../../scripts/options-doc.mjs'), '--print'], {
    encoding: 'utf8',
  });
  expect(readFileSync(join(__dirname, '../../../docs/options.md'), 'utf8')).toBe(page);
});
