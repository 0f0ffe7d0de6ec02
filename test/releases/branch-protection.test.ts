// AArch64's marks for BTI and GCS, the keywords of 2.44 for them, and the landing pads of 2.41.

import { linkAddition, referenceIsFrom } from '../support/additions';
import { expectRefused, expectSame, prepare, tsldOnly } from '../support/harness';

const [BTI, PAC, GCS] = [1, 2, 4];
const marked = (bits) =>
  `.section .note.gnu.property, "a"; .balign 8; .long 4, 16, 5; .asciz "GNU"; .long 0xc0000000, 4, ${bits}, 0\n`;
const linking = (args) => ({
  target: 'aarch64',
  files: { 'all.s': `.globl _start; _start: ret; ${marked(BTI | PAC | GCS)}`, 'bti.s': marked(BTI), 'none.s': 'nop' },
  commands: ['ld -shared none.o -o none.so'],
  args: `all.o ${args}`,
});

/** A keyword has no effect before its release, so an older reference cannot be asked. */
const from244 = (c) => (referenceIsFrom('2.44', 'aarch64') ? c : { ...c, gnuVersion: '2.44' });

function marksOf({ bytes }) {
  const at = Buffer.from(bytes).indexOf('000000c004000000', 0, 'hex');
  return at < 0 ? 0 : bytes[at + 8];
}

test.each([
  ['-z gcs=never', BTI | PAC, []],
  ['bti.o -z gcs=implicit -z gcs-report=error', BTI, []],
  ['bti.o -z gcs=always', BTI | GCS, ['forced-gcs']],
  ['none.o -z gcs=always -z gcs-report=none -z force-bti -z bti-report', BTI | GCS, ['forced-bti']],
  ['none.o -z force-bti -z bti-report=none', BTI, []],
  ['none.o -z bti-report=error', 0, []],
  ['none.so -z gcs=always -z gcs-report=error', BTI | PAC | GCS, ['library-without-gcs']],
  ['none.so -z gcs=always -z gcs-report-dynamic=none', BTI | PAC | GCS, []],
])('%s', async (args, marks, ids) => {
  const result = await linkAddition('2.44', from244(linking(args)));
  expect([marksOf(result), result.warnings.map(({ id }) => id)]).toEqual([marks, ids]);
});

test.each([
  ['none.o -z force-bti -z bti-report=error', 'BTI is required by -z force-bti'],
  ['bti.o -z gcs=always -z gcs-report=error', 'GCS is required by -z gcs, but this input object'],
  ['none.so -z gcs-report-dynamic=error', 'GCS is required by -z gcs, but this shared library'],
  ['-z gcs', "unrecognized value '-z gcs'"],
  ['-z bti-report=loud', "unrecognized value '-z bti-report=loud'"],
])('%s fails', (args, text) =>
  referenceIsFrom('2.44', 'aarch64')
    ? expectRefused(linking(args), text)
    : expect(tsldOnly(from244(linking(args)))).rejects.toThrow(text),
);

test('only twenty unfit objects are named', async () => {
  const { warnings } = await linkAddition('2.44', from244(linking(`-z force-bti${' none.o'.repeat(22)}`)));
  expect(warnings.at(-1).text).toBe('found a total of 22 inputs incompatible with BTI requirements.');
});

test.each([
  ['2.44', ['library-without-gcs']],
  ['2.47', []],
])('under %s, an unmarked library with no option gives %j', async (gnuVersion, ids) => {
  expect((await tsldOnly({ ...linking('none.so'), gnuVersion })).result.warnings.map(({ id }) => id)).toEqual(ids);
});

test.each(['zero.o', 'zero.o bti.o bti.o'])('a note with no mark: %s', (args) =>
  expectSame({ target: 'aarch64', files: { 'zero.s': marked(0), 'bti.s': marked(BTI) }, args: `-e 0 ${args}` }),
);

describe('veneers', () => {
  const firsts = { plain: 'nop', call: 'hint 34', jump: 'hint 36', signs: 'hint 25', none: 'hint 32' };
  const calls = Object.keys(firsts).map((name) => `bl ${name}`);
  const callees = Object.entries(firsts).map(([name, first]) => `.globl ${name}; ${name}: ${first}; ret`);
  const far = (args) => ({
    target: 'aarch64',
    files: {
      'a.s': `.globl _start; _start: ${calls.join(';')}; bl 1f
        .section .far, "ax"; 1: bl _start; ${callees.join(';')}; ${marked(BTI)}`,
    },
    args: `--section-start=.far=0x20000000 ${args}`,
  });

  test.each(['', '-shared', '--fix-cortex-a53-843419'])('with BTI: %s', (args) => expectSame(far(args)));

  test.each([
    ['2.40', []],
    ['2.41', ['', '_start', 'none', 'plain']],
    ['2.47', ['.far', '_start', 'none', 'plain']],
  ])('under %s the landing pads are for %j', async (gnuVersion, names) => {
    const { tool } = prepare(far(''));
    const { output } = await tsldOnly({ ...far(''), gnuVersion });
    expect([...tool(['nm', output]).matchAll(/__(\S*)_bti_veneer/g)].map(([, name]) => name).sort()).toEqual(names);
  });
});
