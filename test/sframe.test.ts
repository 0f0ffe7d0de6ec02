import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, prepare, referenceRelease, tsldOnly } from './support/harness';

const func = (name, section, length) => `.section ${section}; .weak ${name}; ${name}: .cfi_startproc
  stp x29, x30, [sp, -16]!; .cfi_def_cfa_offset 16; .cfi_offset 29, -16; .cfi_offset 30, -8; .space ${length}
  ldp x29, x30, [sp], 16; .cfi_restore 29; .cfi_restore 30; .cfi_def_cfa_offset 0; ret; .cfi_endproc\n`;
const inline = func('inline', '.text.inline, "axG", %progbits, inline, comdat', 8);
const files = {
  'a.s': func('_start', '.text', 4) + inline + func('long', '.text.long, "ax"', 400),
  'b.s': inline + func('early', '.text.startup, "ax"', 0),
};

// With TSLD_REFERENCE the assembler may be older than the linker, which then refuses the tables that it would merge.
const sample = patched({}).files['a.o'];
const isOutdated = sample[sample.indexOf('e2de', 0, 'hex') + 2] < referenceRelease('aarch64').behaviours.sframeVersion;
const OUTDATED = 'different format versions prevent .sframe generation';

test.each([
  ['', ''],
  ['-shared', ''],
  ['--gc-sections', ''],
  ['-m aarch64linuxb', '-EB'],
])('SFrame tables become one, sorted and without dropped functions: %s', (args, flags) => {
  const c = { target: 'aarch64', files, args, asFlags: `--gsframe ${flags}` };
  // The collector removes the tables.
  if (!isOutdated || args === '--gc-sections') return expectSame(c);
  // GNU ld crashes on an outdated table that is big-endian.
  return flags ? expect(tsldOnly(c)).rejects.toThrow(OUTDATED) : expectRefused(c, OUTDATED);
});

test('what cannot be merged is an error', async () => {
  await expect(tsldOnly({ target: 'aarch64', files, args: '-r', asFlags: '--gsframe' })).rejects.toThrow(
    isOutdated ? OUTDATED : 'cannot be joined',
  );
  await expectRefused(
    { ...patched({ 'b.o': [4, 3] }), args: 'a.o b.o' },
    isOutdated ? OUTDATED : 'different abi prevent .sframe generation',
  );
});

/** The two objects, some with one byte of the table's header changed. */
function patched(changes) {
  const { folder } = prepare({ target: 'aarch64', files, asFlags: '--gsframe' });
  const objects = ['a.o', 'b.o'].map((name) => {
    const bytes = readFileSync(`${folder}/${name}`);
    if (changes[name]) bytes[bytes.indexOf('e2de', 0, 'hex') + changes[name][0]] = changes[name][1];
    return [name, bytes];
  });
  return { target: 'aarch64', files: Object.fromEntries(objects) };
}

const LATER = [2, 9];
test.each([
  ['every table is of a later version', { 'a.o': LATER, 'b.o': LATER }, ''],
  ['they are, with -r', { 'a.o': LATER, 'b.o': LATER }, '-r'],
  ['the second is, with -r', { 'b.o': LATER }, '-r'],
  ['the first is', { 'a.o': LATER }, ''],
  ['the second has an unknown flag', { 'b.o': [3, 4] }, '-shared'],
  ['the second is no table', { 'b.o': [0, 0] }, ''],
  ['no table is looked at', { 'a.o': LATER }, '--traditional-format'],
])('the link goes on when %s', async (_, changes, flags) => {
  const c = { ...patched(changes), args: `${flags} a.o b.o` };
  const mergesOne = Object.keys(changes).length === 1 && flags !== '--traditional-format';
  if (isOutdated && mergesOne) return void (await expectRefused(c, OUTDATED));
  const { result, gnuStderr } = await expectSame(c);
  expect(result.warnings.map(({ text }) => text)).toEqual(gnuStderr.match(/error in .*/g) ?? []);
});
