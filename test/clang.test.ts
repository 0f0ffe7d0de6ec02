// Objects from clang 19, with DWARF 5, `.llvm_addrsig` and its own attributes, linked with gcc's libraries.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { words } from '../scripts/random/inputs.mjs';
import { TOOLS } from '../scripts/random/targets.mjs';
import { expectSame, expectSameThroughGcc, runInQemu } from './support/harness';
import { C_PROGRAM, CXX_PROGRAM } from './support/sample-programs';
import { run, temporaryFolder } from './support/system';

const SOURCES = { c: C_PROGRAM, cc: CXX_PROGRAM };
const ALWAYS = '-c -gdwarf-5 -faddrsig -ffunction-sections -fdata-sections -o a.o';

function compiled(target, language, flags) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, `a.${language}`), SOURCES[language]);
  const args = [`--target=${TOOLS[target].prefix.slice(0, -1)}`, ...words(`${ALWAYS} ${flags}`), `a.${language}`];
  expect(run('clang-19', args, { cwd })).toMatchObject({ status: 0, stderr: '' });
  const object = readFileSync(join(cwd, 'a.o'));
  expect(object.includes('.llvm_addrsig')).toBe(true);
  return { target, files: { 'a.o': object } };
}

test.each([
  ['aarch64', 'c', '-O2 -mbranch-protection=standard', '-static -Wl,--gc-sections'],
  ['aarch64', 'cc', '-O1 -mbranch-protection=standard', '-lstdc++'],
  ['arm-linux', 'cc', '-O0', '-lstdc++ -static -Wl,--gc-sections'],
  ['ppc', 'cc', '-O2', '-lstdc++ -static'],
  ['ppc64', 'c', '-O1', ''],
  ['ppc64le', 'c', '-O0', '-Wl,--gc-sections'],
])('%s, %s with %s', (target, language, flags, args) => {
  const { output } = expectSameThroughGcc({ ...compiled(target, language, `-fPIE ${flags}`), args: `a.o ${args}` });
  expect(runInQemu(output, target)).toMatchObject({ status: 0, stdout: 'ok\n' });
});

test.each([
  ['cortex-m4', '-mpure-code -O2'],
  ['cortex-m55', '-mbranch-protection=standard -O0'],
])('firmware for %s', (core, flags) => {
  const cpu = `-mcpu=${core} -mfloat-abi=soft`;
  const object = compiled('arm', 'c', `${cpu} ${flags} -fshort-enums -isystem /usr/include/newlib`);
  expectSameThroughGcc({ ...object, args: `a.o -mthumb ${cpu} --specs=rdimon.specs -Wl,--gc-sections` });
});

// clang puts each group's header just before its members, and GNU ld's order for those depends on the release.
test.each(['-r', '-r --gc-sections -e main'])('a partial link: %s', (args) =>
  expectSame({ ...compiled('aarch64', 'cc', '-O0'), args: `${args} a.o` }),
);
