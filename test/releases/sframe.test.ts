// Each release merges the `.sframe` of its own assembler.

import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, prepare, referenceRelease, tsldOnly } from '../support/harness';
import { FORMS, OWN, objectWithTable } from '../support/sframe';

const linking = (first, second, args = '') => ({
  target: 'aarch64',
  files: { 'a.s': objectWithTable(first, '.text.a'), 'b.s': objectWithTable(second, '.text.startup') },
  args,
});

const { sframeVersion, sframeHasOwnType } = referenceRelease('aarch64').behaviours;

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
