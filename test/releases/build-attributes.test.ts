// From 2.46, AArch64's build attributes are merged, and count as the property note does. They are written out here,
// since older assemblers have no directive for them.

import { readFileSync } from 'node:fs';
import { referenceIsFrom } from '../support/additions';
import { expectSame, tsldOnly } from '../support/harness';

const subsection = (name, optional, ...pairs) =>
  `1: .4byte 2f - 1b; .asciz "${name}"; .byte ${[optional, 0, ...pairs]}; 2:`;
const attributes = (...subsections) =>
  `.section .ARM.attributes, "", %0x70000003; .byte 0x41; ${subsections.join(';')}`;
const features = (...values) =>
  subsection('aeabi_feature_and_bits', 1, ...values.flatMap((value, tag) => [tag, value]));
const signing = (platform, schema) => subsection('aeabi_pauthabi', 0, 1, platform, 2, schema);

const files = {
  'all.s': `nop; ${attributes(features(1, 1, 1))}`,
  'bti.s': `nop; ${attributes(features(1), subsection('private', 1, 3, 4))}`,
  'note.s': 'nop; .section .note.gnu.property, "a"; .balign 8; .long 4, 16, 5, 0x554e47, 0xc0000000, 4, 5, 0',
  'zeros.s': `nop; ${attributes(features(0, 0, 0))}`,
  'none.s': 'nop',
  'unsigned.s': attributes(signing(0, 1)),
  'signed.s': attributes(signing(2, 3)),
};
const linking = (args) => ({ target: 'aarch64', files, args: `-e 0 ${args}` });

/** The values of the output's three tags, and the bits of its note. */
function marksIn(bytes) {
  const [tags, note] = [bytes.indexOf('_and_bits'), bytes.indexOf('000000c004000000', 0, 'hex')];
  return [tags < 0 ? [] : [13, 15, 17].map((at) => bytes[tags + at]), note < 0 ? 0 : bytes[note + 8]];
}

test.each([
  ['all.o', [1, 1, 1], 7],
  ['bti.o all.o', [1, 0, 0], 1],
  ['all.o note.o', [1, 0, 1], 5],
  ['zeros.o', [0, 0, 0], 0],
  ['zeros.o all.o all.o', [0, 0, 0], 0],
  ['note.o', [1, 0, 1], 5],
  ['note.o none.o', [], 0],
  ['all.o none.o -r', [0, 0, 0], 0],
  ['all.o none.o -z force-bti', [1, 0, 0], 1],
])('%s', async (args, tags, bits) => {
  await expectSame(linking(args));
  const gnuVersion = referenceIsFrom('2.46', 'aarch64') ? undefined : '2.46';
  expect(marksIn(readFileSync((await tsldOnly({ ...linking(args), gnuVersion })).output))).toEqual([tags, bits]);
});

test.each([
  ['unsigned.o none.o', 'none.o: missing required object attributes subsection aeabi_pauthabi'],
  ['unsigned.o signed.o', "signed.o: mismatching value for required object attribute 'Tag_PAuth_Platform'"],
  ['signed.o', 'does not support PAuthABI'],
])('%s is refused', (args, text) => expect(tsldOnly({ ...linking(args), gnuVersion: '2.46' })).rejects.toThrow(text));
