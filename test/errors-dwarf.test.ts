import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DebugInfo } from '../src/dwarf';
import { openObject } from '../src/model/open-object';
import { expectRefused, prepare } from './support/harness';

const FILES = {
  'include/twice.h': 'extern int total;\nstatic inline int twice(int x) {\n  return 2 * x + total;\n}\n',
  'a.c': `#include "include/twice.h"
int total = 3;
int sum(int n) {
  int total = 0;
  for (int i = 0; i < n; i++)
    total += twice(i);${'\n'.repeat(300)}
  return total;
}
int last(int n) { return sum(n) - 1; }`,
};

function compile(target, ccFlags) {
  const { folder, tool } = prepare({ target, files: FILES, ccFlags: `${ccFlags} -ffunction-sections` });
  return { folder, tool, file: openObject({ path: 'a.o' }, readFileSync(join(folder, 'a.o'))) };
}

test.each([
  ['arm', '-gdwarf-2 -gstrict-dwarf'],
  ['arm', '-gdwarf-3 -mthumb -mbig-endian'],
  ['arm', '-gdwarf-4 -O1 -gno-as-loc-support'],
  ['arm', '-gdwarf-5 -mthumb -O2'],
  ['ppc', '-gdwarf-4'],
  ['ppc', '-gdwarf-5 -O2'],
])('lines agree with addr2line on %s %s', (target, flags) => {
  const { folder, tool, file } = compile(target, flags);
  const debug = new DebugInfo(file);
  for (const section of ['.text.sum', '.text.last'].map((name) => file.sectionNamed(name))) {
    const offsets = Array.from({ length: section.size / 2 }, (_, i) => 2 * i);
    const theirs = tool([
      'addr2line',
      '-e',
      'a.o',
      '-j',
      section.name,
      ...offsets.map((offset) => offset.toString(16)),
    ]);
    const ours = offsets
      .map((offset) => debug.lineAt(section, offset))
      .map(({ fullPath, line }) => `${fullPath}:${line}`);
    expect(ours).toEqual(
      theirs
        .trim()
        .replace(/ \(discriminator \d+\)/g, '')
        .split('\n'),
    );
  }
  expect(debug.definitionOf('total')).toEqual({ path: 'a.c', fullPath: join(folder, 'a.c'), line: 2 });
  expect(debug.definitionOf('sum').line).toBe(3);
});

test.each(['-gdwarf-3', '-gdwarf-5'])('no damage to one byte of %s information throws', (flags) => {
  const { file } = compile('arm', flags);
  const code = file.sectionNamed('.text.sum');
  let answers = 0;
  for (const section of file.sections.filter(({ name }) => /^\.debug_(line|info|abbrev)/.test(name))) {
    const { data } = section;
    for (let at = 0; at < data.length; at++) {
      for (const damaged of [
        data.with(at, 0),
        data.with(at, 0xff),
        data.with(at, data[at] ^ 0x10),
        data.subarray(0, at),
      ]) {
        section.setData(damaged);
        const debug = new DebugInfo(file);
        if (debug.lineAt(code, 4) && debug.definitionOf('total')) answers++;
      }
    }
    section.setData(data);
  }
  expect(answers).toBeGreaterThan(100);
});

test.each([
  ['compressed', '-gz', { file: 'a.c', line: 2, lineText: 'int _start(void) { return gone(); }' }],
  [
    'for a source that is not here',
    '-fdebug-prefix-map=/=/nowhere/',
    { file: expect.stringMatching(/^\/nowhere\/.*\/a\.c$/), line: 2 },
  ],
])('an error has its line from debug information that is %s', async (_, flags, expected) => {
  const files = { 'a.c': 'int gone(void);\nint _start(void) { return gone(); }' };
  const [{ place }] = await expectRefused({ target: 'arm', files, ccFlags: `-g ${flags}` });
  expect(place).toMatchObject(expected);
  expect(place.lineText).toBe(expected.lineText);
});
