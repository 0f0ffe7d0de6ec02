// Each release merges the `.sframe` of its own assembler. The tables are written out here, so that any assembler serves.

import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, prepare, referenceRelease, tsldOnly } from '../support/harness';

const SHT_GNU_SFRAME = 0x6ffffff4;
const FORMS = {
  '2.40': { version: 1, flags: 0, type: '%progbits' },
  '2.41': { version: 2, flags: 0, type: '%progbits' },
  '2.45': { version: 2, flags: 4, type: `%${SHT_GNU_SFRAME}` },
  '2.46': { version: 3, flags: 4, type: `%${SHT_GNU_SFRAME}` },
};
const ENTRIES = {
  1: '.long f - ., 4, 0, 1; .byte 0',
  2: '.long f - ., 4, 0, 1, 0',
  3: '.quad f - .; .long 4, 0',
};

/** One function, with one row. */
const object = ({ version, flags, type }, code) => `.section ${code}, "ax"; .weak _start; _start: f: ret
  .section .sframe, "a", ${type}; .balign 8; .short 0xdee2; .byte ${version}, ${flags}, 2, 0, 0, 0
  .long 1, 1, 3f - 2f, 0, 2f - 1f; 1: ${ENTRIES[version]}
  2: ${version === 3 ? '.byte 1, 0, 0, 0, 0;' : ''} .byte 0, 3, 0; 3:`;
const linking = (first, second, args = '') => ({
  target: 'aarch64',
  files: { 'a.s': object(first, '.text.a'), 'b.s': object(second, '.text.startup') },
  args,
});

const { sframeVersion, sframeHasOwnType } = referenceRelease('aarch64').behaviours;
const OWN = Object.values(FORMS).find(
  ({ version, flags }) => version === sframeVersion && flags > 0 === sframeHasOwnType,
);

test.each(Object.entries(FORMS))('the tables of %s', (_, form) =>
  form.version < sframeVersion && !sframeHasOwnType
    ? expectRefused(linking(form, form), 'different format versions prevent .sframe generation')
    : expectSame(linking(form, form)),
);

test.each(['--gc-sections', '-shared', '--emit-relocs'])("the reference's own tables with %s", (args) =>
  expectSame(linking(OWN, OWN, args)),
);

async function tableUnder(gnuVersion, c) {
  const { output, result } = await tsldOnly({ ...c, gnuVersion });
  const headers = prepare(c).tool(['readelf', '-SrW', output]);
  const [, offset, size] = / \.sframe .* \w{16} (\w+) (\w+) /.exec(headers).map((field) => Number.parseInt(field, 16));
  const places = [...headers.matchAll(/^(\w{16}) .*R_AARCH64_PREL/gm)].map(([, at]) => Number.parseInt(at, 16));
  return { bytes: readFileSync(output).subarray(offset, offset + size), places, result };
}

test.each([
  ['2.41', 0, 20],
  ['2.45', 28, 20],
  ['2.46', 28, 16],
])('%s makes one table, whose first entry is for the lowest address', async (release, origin, entrySize) => {
  const { bytes, result } = await tableUnder(release, linking(FORMS[release], FORMS[release]));
  const addressOf = (wanted) => Number(result.sections.find(({ name }) => name === wanted).address);
  expect([bytes[2], bytes.readUInt32LE(8), bytes.readUInt32LE(24)]).toEqual([FORMS[release].version, 2, 2 * entrySize]);
  expect(addressOf('.sframe') + origin + bytes.readInt32LE(28)).toBe(addressOf('.text'));
});

test.each([
  ['2.45', [28, 48]],
  ['2.46', [28, 44]],
])('with -r, %s moves the relocations with their entries', async (release, places) => {
  expect((await tableUnder(release, linking(FORMS[release], FORMS[release], '-r'))).places).toEqual(places);
});

test('2.46 drops an older table, and one for code that is collected', async () => {
  const mixed = await tableUnder('2.46', linking(FORMS['2.45'], FORMS['2.46']));
  expect(mixed.result.warnings[0].text).toBe('error in a.o(.sframe); unexpected SFrame format version 2');
  const collected = await tableUnder('2.46', linking(FORMS['2.46'], FORMS['2.46'], '--gc-sections'));
  expect([mixed, collected].map(({ bytes }) => bytes.readUInt32LE(8))).toEqual([1, 1]);
});
